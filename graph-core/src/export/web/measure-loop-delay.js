/**
 * The seconds that this browser adds to each trip around a feedback loop: 128 frames in Chromium, none by the standard.
 * @param {BaseAudioContext} context
 */
async function measureLoopDelay({ sampleRate }) {
  const trip = 256;
  const probe = new OfflineAudioContext(1, 1024, sampleRate);
  const step = new ConstantSourceNode(probe);
  const sum = step.connect(new GainNode(probe));
  sum.connect(new DelayNode(probe, { delayTime: trip / sampleRate })).connect(sum).connect(probe.destination);
  step.start();
  const echo = (await probe.startRendering()).getChannelData(0).findIndex((sample) => sample > 1.5);
  return Math.max(echo - trip, 0) / sampleRate;
}
