import { rmSync } from 'node:fs';
import { messageOf } from '../../errors/system-error.js';
import type { WorkflowEvent } from './outcome.js';

/** Whether data may name something in a folder, by that folder's unique name. */
export function mentions(value: unknown, name: string, seen = new Set<unknown>()): boolean {
  if (typeof value === 'string') return value.includes(name);
  if (typeof value === 'function' || value instanceof URL) return true;
  if (typeof value !== 'object' || !value || ArrayBuffer.isView(value) || seen.has(value))
    return false;
  seen.add(value);
  const parts = value instanceof Map || value instanceof Set ? [...value] : Object.values(value);
  return parts.some((part) => mentions(part, name, seen));
}

/** Scratch that stays behind is no reason to fail a run. */
export function removeScratch(folder: string, emit: (event: WorkflowEvent) => void): void {
  try {
    rmSync(folder, { recursive: true, force: true });
  } catch (error) {
    emit({ type: 'warning', message: `${folder} was not removed (${messageOf(error)}).` });
  }
}
