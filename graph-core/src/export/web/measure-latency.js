/**
 * How many seconds a node delays a click by, which differs between browsers.
 * @param {BaseAudioContext} context
 * @param {(probe: OfflineAudioContext) => AudioNode} createNode
 */
async function measureLatency({ sampleRate }, createNode) {
  const probe = new OfflineAudioContext(1, 4096, sampleRate);
  const click = new ConstantSourceNode(probe, { offset: 0.5 });
  click.connect(createNode(probe)).connect(probe.destination);
  click.start();
  click.stop(0.5 / sampleRate);
  const levels = (await probe.startRendering()).getChannelData(0).map(Math.abs);
  return levels.indexOf(Math.max(...levels)) / sampleRate;
}
