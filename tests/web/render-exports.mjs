// Renders each export that FOLDER/jobs.json lists, and writes its output there as planar floats.
import { withPage } from "./browser.mjs";

async function renderAll() {
  for (const { name, rate, frames, bpm, macro } of await (await fetch("jobs.json")).json()) {
    const context = new OfflineAudioContext(2, frames + 4096, rate);
    const graph = await (await import(`/${name}/graph.mjs`)).createGraph(context, { bpm });
    if (macro !== null && graph.macros.length > 0) graph.macros[0].value = macro;
    const buffer = await context.decodeAudioData(await (await fetch(`input-${rate}.wav`)).arrayBuffer());
    const source = new AudioBufferSourceNode(context, { buffer });
    source.connect(graph.input);
    source.connect(graph.sidechain);
    source.start();
    graph.output.connect(context.destination);
    const rendered = await context.startRendering();
    const late = Math.round(graph.latency * rate);
    const body = new Blob([0, 1].map((channel) => rendered.getChannelData(channel).slice(late, late + frames)));
    await fetch(`${name}-${rate}.raw`, { method: "PUT", body });
  }
}

await withPage(process.argv[2], (page) => page.evaluate(renderAll));
