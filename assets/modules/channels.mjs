// One request in flight on each channel, and the latest wins. So answers never arrive out of order.

const NO_ANSWER = "The server did not answer: check that it is still running, then try again.";
const channels = {};
let tickets = 0;

export const setProps = (id, props) => window.dash_clientside.set_props(id, props);

/** `describe` gives what every request carries. `handle` gets each answer, with its request. */
export function openChannel(name, describe, handle) {
  const channel = { inFlight: null, waiting: null, busy: false };

  function dispatch() {
    if (channel.inFlight || !channel.waiting) return;
    channel.inFlight = { ...describe(), payload: channel.waiting, ticket: ++tickets };
    channel.waiting = null;
    setProps(`${name}-request`, { data: channel.inFlight });
    showActivity();
  }

  channel.finish = (answer) => {
    const request = channel.inFlight;
    if (answer.ticket !== request?.ticket) return;
    channel.inFlight = null;
    dispatch(); // the server can work on the next one while this one is painted
    handle(answer, request);
    showActivity();
  };
  channels[name] = channel;

  return (payload = {}) => {
    channel.waiting = payload;
    dispatch();
  };
}

export function receive(answer) {
  channels[answer.channel].finish(answer);
}

/** Dash tells of a lost request only by ceasing to be busy with it. */
export function watchBusy(busy) {
  const channel = channels[window.dash_clientside.callback_context.triggered_id.replace(/-busy$/, "")];
  const ticket = channel.inFlight?.ticket;
  channel.busy = busy;
  if (busy || !ticket) return;
  setTimeout(() => channel.busy || channel.finish({ ticket, failure: NO_ANSWER, retry: true }), 1500);
}

function showActivity() {
  const active = Object.keys(channels).filter((name) => channels[name].inFlight);
  document.querySelector("#status").dataset.waitingFor = active.join(" ");
}
