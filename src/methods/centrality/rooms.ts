import { operand } from '../../compute/multiply.js';

type Room = 'unit' | 'scores' | 'rows' | 'scaled' | 'tile' | 'slab' | 'part' | 'strips';

const rooms = new Map<Room, Float64Array>();

/** Zeros in an array that this thread reuses in each task, since shared memory is collected late. */
export function room(name: Room, length: number): Float64Array {
  let kept = rooms.get(name);
  if (!kept || kept.length < length) rooms.set(name, (kept = operand(length)));
  return kept.subarray(0, length).fill(0);
}

let turn: Promise<unknown> = Promise.resolve();

/** Runs work that uses the rooms after any other that does, since a program may compute several maps at once. */
export function withRooms<T>(work: () => Promise<T>): Promise<T> {
  const result = turn.then(work);
  turn = result.then(
    () => {},
    () => {},
  );
  return result;
}
