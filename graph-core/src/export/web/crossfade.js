/**
 * Fades from a dry input to a wet one. Its mix is held between 0 and 1.
 * @param {BaseAudioContext} context
 * @param {number} offset
 * @param {number} gain
 */
function crossfade(context, offset, gain) {
  const wet = new GainNode(context, { gain: 0 });
  const dry = new GainNode(context);
  const output = new GainNode(context, { gain });
  const mix = new ConstantSourceNode(context, { offset });
  const share = mix.connect(new WaveShaperNode(context, { curve: [0, 0, 1] }));
  share.connect(wet.gain);
  share.connect(new GainNode(context, { gain: -1 })).connect(dry.gain);
  wet.connect(output);
  dry.connect(output);
  mix.start();
  return { wet, dry, output, mix: mix.offset };
}
