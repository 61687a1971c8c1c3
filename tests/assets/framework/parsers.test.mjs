import assert from "node:assert/strict";
import { test } from "node:test";
import { parse } from "../../../assets/framework/parsers.mjs";

function reads(bind, expected) {
  for (const [text, value] of Object.entries(expected))
    assert.deepEqual(parse(text, bind, null), value, text);
}

/** The text goes on as it is, for the server to say what is wrong. */
function passesOn(bind, ...texts) {
  for (const text of texts) assert.equal(parse(text, bind, null), text);
}

const NUMBER = { codec: "number", factor: 1, least: 0 };
const START = { codec: "day", path: ["totals", "start"] };
const WEEKLY = { codec: "duration", unit: 7 };

test("numbers are read as people write them", () => {
  reads(NUMBER, { "1,250.5": 1250.5, "1,250": 1250, "0,05": 0.05, "0,250": 0.25, "1,5": 1.5 });
  reads(NUMBER, { "12k": 12e3, "1.1 M": 1.1e6, "1e-3": 0.001, "−4": -4, " € 20 ": 20, 0: 0 });
  passesOn(NUMBER, "lots", "1.2.3", "12 kg", "k", "-", "1.250,5");
});

test("a per cent too small to be meant is a fraction, unless it has its sign", () => {
  reads({ ...NUMBER, factor: 100, least: 0.5 }, { 80: 0.8, "80%": 0.8, 0.8: 0.8, "0.8%": 0.008 });
  reads({ ...NUMBER, factor: 100 }, { 0.8: 0.008, 1.1: 0.011 });
});

test("days before are negative whichever way they are typed", () => {
  reads({ ...NUMBER, factor: -1 }, { 3: -3, "-3": -3 });
});

test("a date is read in any order that leaves no doubt", () => {
  const march = ["2024-03-31", "2024/3/31", "31/3/2024", "3/31/2024", "31 Mar 2024"];
  for (const text of [...march, "March 31, 2024"]) reads(START, { [text]: "2024-03-31" });
  reads(START, { "5.5.2024": "2024-05-05", "2024-03-05": "2024-03-05" });
  passesOn(START, "3/4/2024", "31/3/24", "2024-13", "Q1 2024", "2024-03-05 10:30", "soon");
});

test("a month or a year stands for its first day, or as an end for its last", () => {
  reads(START, { 2024: "2024-01-01", "Feb 2024": "2024-02-01" });
  const end = { ...START, path: ["totals", "end"] };
  reads(end, { 2024: "2024-12-31", "2024-02": "2024-02-29", "Feb 2023": "2023-02-28" });
});

test("a length is in days, and a bare number counts periods", () => {
  reads(WEEKLY, { 30: 210, "30 days": 30, "1 Week": 7, "11years": 4017.75, "12 hours": 0.5 });
  reads(WEEKLY, { "3 months": 91.3125, "0.5 quarter": 45.65625 });
});

test("a length in an unknown unit is never taken for periods", () => {
  passesOn(WEEKLY, "30s", "30 s", "30ss", "30 seconds", "30m", "0 days", "-3", "days");
});

test("lists keep words, and an empty list is not the default", () => {
  reads({ codec: "list" }, { "0.1, 2;3 flat": [0.1, 2, 3, "flat"], "": [] });
  assert.deepEqual(parse(["1", "12"], { codec: "numbers" }, null), [1, 12]);
});

test("dates may be ranges", () => {
  const range = { start: "2021-03-01", end: "2021-03-20" };
  for (const to of ["to", "-", "–"])
    reads(
      { codec: "dates" },
      { [`2021-03-01 ${to} 2021-03-20, 2021-11-05,`]: [range, "2021-11-05"] },
    );
});

test("a logarithmic slider gives two digits", () => {
  assert.equal(parse(-1.3, { codec: "log" }, null), 0.05);
});

test("a filter on one column keeps those on the others", () => {
  const region = ["region", ["N"]];
  const setup = { reading: { filters: [["store", ["1"]], region] } };
  const bind = { codec: "pair", path: ["reading", "filters"], key: "store" };
  assert.deepEqual(parse(["2"], bind, setup), [region, ["store", ["2"]]]);
  assert.deepEqual(parse([], bind, setup), [region]);
});

test("an emptied control restores the default, and a switch that is off does not", () => {
  reads(NUMBER, { "": null });
  assert.equal(parse(null, WEEKLY, null), null);
  assert.equal(parse(false, {}, null), false);
});
