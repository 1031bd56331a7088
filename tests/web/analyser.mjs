// Prints tests/fixtures/analyser.json: what Chromium's AnalyserNode makes of a conformance input.
import { fileURLToPath } from "node:url";
import { withPage } from "./browser.mjs";

async function analyse() {
  const options = { fftSize: 128, smoothingTimeConstant: 0.6, minDecibels: -70, maxDecibels: -25 };
  const context = new OfflineAudioContext(1, 2048, 48000);
  const buffer = await context.decodeAudioData(await (await fetch("noise2.wav")).arrayBuffer());
  // Chromium scales positive 16-bit samples by 32767, where Weft scales all by 32768.
  for (const channel of [0, 1]) buffer.copyToChannel(buffer.getChannelData(channel).map((x) => (x > 0 ? Math.round(x * 32767) / 32768 : x)), channel);
  const source = new AudioBufferSourceNode(context, { buffer });
  const analyser = source.connect(new AnalyserNode(context, options));
  const read = (method, array) => (analyser[method](array), Array.from(array, (value) => Number(value.toPrecision(8))));
  const readings = [256, 640, 1024].map(async (frame) => {
    await context.suspend(frame / 48000);
    const time = read("getFloatTimeDomainData", new Float32Array(128));
    const decibels = read("getFloatFrequencyData", new Float32Array(64));
    const bytes = read("getByteFrequencyData", new Uint8Array(64));
    context.resume();
    return { frame, time, decibels, bytes };
  });
  source.start();
  await context.startRendering();
  return { options, readings: await Promise.all(readings) };
}

const folder = fileURLToPath(new URL("../conformance/audio", import.meta.url));
console.log(JSON.stringify(await withPage(folder, (page) => page.evaluate(analyse))));
