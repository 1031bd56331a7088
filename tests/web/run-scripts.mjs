// Runs scripts as plain JavaScript, and prints each one's output as JSON.
import { readFileSync } from "node:fs";

const { scripts, input, knob } = JSON.parse(readFileSync(process.argv[2], "utf8"));
const outputs = scripts.map((code) => {
  const body = `"use strict"; let output = 0; {\n${code}\n} return output;`;
  const run = new Function("input", "channel", "sampleRate", "state", "knob", body);
  return input.map((frames, channel) => {
    const state = { a: 0, b: 0 };
    const samples = frames.map((frame) => Math.fround(run(Math.fround(frame), channel, 48000, state, knob)));
    return samples.map((sample) => (Number.isFinite(sample) ? sample : 0));
  });
});
process.stdout.write(JSON.stringify(outputs));
