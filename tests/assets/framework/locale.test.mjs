import assert from "node:assert/strict";
import { test } from "node:test";
import { boxText, locale, signedPercent, significant } from "../../../assets/framework/locale.mjs";

test("numbers are written in the user's marks", (context) => {
  const own = { ...locale };
  context.after(() => Object.assign(locale, own));
  const written = () => [boxText(1250.5), ...[0.125, -0.125, -0.0001].map(signedPercent)];
  Object.assign(locale, { decimal: ".", group: "," });
  assert.deepEqual(written(), ["1,250.5", "+12.5%", "−12.5%", "+0.0%"]);
  Object.assign(locale, { decimal: ",", group: "." });
  assert.deepEqual(written(), ["1.250,5", "+12,5%", "−12,5%", "+0,0%"]);
});

test("rounding keeps the significant digits", () => {
  assert.equal(significant(0.1 + 0.2, 12), 0.3);
  assert.equal(significant(1250, 1), 1000);
});
