/**
 * Gives how far wires and automation on a group's knob move one of its targets from where the knob itself has it.
 * @param {BaseAudioContext} context
 * @param {number} offset The knob's position, from 0 to 1.
 * @param {(position: number) => number} target
 */
function swing(context, offset, target) {
  const curve = Array.from({ length: 4097 }, (_, point) => target(Math.max(point / 2048 - 1, 0)));
  const output = new GainNode(context);
  const [position, rest] = [1, -1].map((gain) => {
    const source = new ConstantSourceNode(context, { offset });
    source.connect(new WaveShaperNode(context, { curve })).connect(new GainNode(context, { gain })).connect(output);
    source.start();
    return source.offset;
  });
  return { position, rest, output };
}
