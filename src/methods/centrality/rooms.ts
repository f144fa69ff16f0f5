import { operand } from '../../compute/multiply.js';

type Room = 'unit' | 'scores' | 'rows' | 'scaled' | 'tile' | 'slab' | 'part' | 'strips';

const rooms = new Map<Room, Float64Array>();

/** Zeros in an array that this thread reuses in each task, since shared memory is collected late. */
export function room(name: Room, length: number): Float64Array {
  let kept = rooms.get(name);
  if (!kept || kept.length < length) rooms.set(name, (kept = operand(length)));
  return kept.subarray(0, length).fill(0);
}
