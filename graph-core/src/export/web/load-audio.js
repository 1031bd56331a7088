/**
 * @param {BaseAudioContext} context
 * @param {string} path Relative to this module.
 * @param {number} gain
 */
async function loadAudio(context, path, gain) {
  const response = await fetch(new URL(path, import.meta.url));
  if (!response.ok) throw new Error(`Cannot load ${path}: ${response.status}`);
  const buffer = await context.decodeAudioData(await response.arrayBuffer());
  for (let channel = 0; channel < buffer.numberOfChannels; channel++) {
    buffer.copyToChannel(buffer.getChannelData(channel).map((sample) => sample * gain), channel);
  }
  return buffer;
}
