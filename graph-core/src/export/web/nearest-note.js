/**
 * The straight, dotted or triplet note value that is nearest to a length. Both are in quarter notes.
 * @param {number} beats
 */
function nearestNote(beats) {
  const short = [64, 32, 16, 8, 4, 2, 1].flatMap((part) => [2 / 3, 1, 1.5].map((feel) => (4 / part) * feel));
  const distance = (/** @type {number} */ note) => Math.abs(Math.log(note / Math.min(Math.max(beats, 0.01), 100)));
  return [...short, 8, 16, 32, 64].reduce((best, note) => (distance(note) < distance(best) ? note : best));
}
