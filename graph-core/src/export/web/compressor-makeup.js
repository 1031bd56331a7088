/**
 * The gain that Chromium's compressor adds by itself.
 * @param {number} threshold
 * @param {number} knee
 * @param {number} ratio
 */
function compressorMakeup(threshold, knee, ratio) {
  const start = 10 ** (threshold / 20);
  const end = 10 ** ((threshold + knee) / 20);
  let [low, high, sharpness] = [0.1, 10000, 5];
  const bend = (/** @type {number} */ level) => start - Math.expm1(-sharpness * (level - start)) / sharpness;
  for (let trial = 0; trial < 15; trial++) {
    if (bend(1.001 * end) / bend(end) < 1.001 ** (1 / ratio)) high = sharpness;
    else low = sharpness;
    sharpness = Math.sqrt(low * high);
  }
  return (end > 1 ? bend(1) : bend(end) * end ** (-1 / ratio)) ** -0.6;
}
