/**
 * Stands in front of a parameter, so that wires can also multiply it. What reaches `doublings` counts in octaves.
 * @param {BaseAudioContext} context
 * @param {AudioParam} param
 */
function scaled(context, param) {
  const curve = Array.from({ length: 16385 }, (_, point) => 2 ** (point / 512 - 16));
  const [setting, rest, zero] = [param.value, -param.value, 0].map((offset) => new ConstantSourceNode(context, { offset }));
  const doublings = new GainNode(context, { gain: 1 / 16, channelCount: 1, channelCountMode: "explicit" });
  const product = new GainNode(context, { gain: 0 });
  zero.connect(doublings).connect(new WaveShaperNode(context, { curve })).connect(product.gain);
  setting.connect(product).connect(param);
  rest.connect(param);
  for (const source of [setting, rest, zero]) source.start();
  return { setting: setting.offset, doublings };
}
