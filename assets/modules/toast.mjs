// A message at the foot of the page. News fades; a failure stays until it is dealt with.

let timer;

export function toast(text, { failed = false, actions = [] } = {}) {
  const box = document.querySelector("#toast");
  const buttons = [...actions, { label: "Close", run() {} }].map(({ label, run }) => {
    const button = Object.assign(document.createElement("button"), { className: "button quiet" });
    button.textContent = label;
    button.addEventListener("click", () => {
      clearToast();
      run();
    });
    return button;
  });
  box.dataset.failed = failed;
  box.replaceChildren(
    Object.assign(document.createElement("p"), { textContent: text }),
    ...buttons,
  );
  clearTimeout(timer);
  if (!failed) timer = setTimeout(clearToast, 4000 + 40 * text.length);
}

export function clearToast() {
  document.querySelector("#toast").replaceChildren();
}
