// Plain data, typed arrays included, that one step hands to another.
import { readFileSync, writeFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import { writeAtomically } from './atomic-file.js';

export const writeValue = (file: string, value: unknown) =>
  writeAtomically(file, (temporary) => writeFileSync(temporary, serialize(value)));

export const readValue = (file: string): unknown => deserialize(readFileSync(file));
