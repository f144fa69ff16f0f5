import { BoldhubError } from '../../errors/boldhub-error.js';
import { quoted, readText } from '../../formats/text.js';
import { BYTES_PER_GB } from '../limits.js';
import type { NodeIdentity } from '../run/outcome.js';

/** How each record starts. JSON escapes quotes, so this cannot occur inside one. */
const OPENING = '{"name":';

/** Where a log was appended to one that a kill cut short, two records share a line. */
const recordsOn = (line: string) =>
  line
    .split(new RegExp(`(?=${OPENING})`))
    .map((text) => text.trim())
    .filter(Boolean);

const isCutShort = (text: string) =>
  OPENING.startsWith(text) || (text.startsWith(OPENING) && !text.includes('}'));

function parseRecord(text: string, lineNumber: number, file: string) {
  const refuse = (problem: string) =>
    new BoldhubError('invalid-data', `Line ${lineNumber} ${problem}.`, {
      file,
      remedy: 'Give a callback.log that boldhub wrote, or several joined end to end.',
    });
  let parsed: Record<string, unknown> | null;
  try {
    parsed = JSON.parse(text) as typeof parsed;
  } catch {
    throw refuse(`is not valid JSON: ${quoted(text)}; expected a JSON object on each line`);
  }
  const { id, name, runtime_memory_gb: gb } = parsed ?? {};
  if (typeof id !== 'string' || typeof name !== 'string' || gb === undefined)
    throw refuse(`has ${quoted(text)}; expected a JSON object with name, id and runtime_memory_gb`);
  // Nipype's logs have the same keys, but say nothing about our nodes.
  if (!name.includes('.')) throw refuse(`names ${quoted(name)}; expected "workflow.node"`);
  if (gb === 'N/A') return undefined;
  if (typeof gb !== 'number' || !(gb > 0 && gb < Infinity)) {
    throw refuse(
      `gives runtime_memory_gb as ${JSON.stringify(gb)}; expected a number above 0, or "N/A"`,
    );
  }
  return { id, name, bytes: gb * BYTES_PER_GB };
}

/**
 * Reads a `callback.log`, or several joined. The result gives the most bytes that were observed
 * for a node's id, or else for any node of its name.
 */
export async function readRuntimeUsage(
  file: string,
): Promise<(node: NodeIdentity) => number | undefined> {
  const byId = new Map<string, number>();
  const byName = new Map<string, number>();
  (await readText(file)).split('\n').forEach((line, index) => {
    for (const text of recordsOn(line)) {
      const record = isCutShort(text) ? undefined : parseRecord(text, index + 1, file);
      if (!record) continue;
      const { id, name, bytes } = record;
      byId.set(id, Math.max(bytes, byId.get(id) ?? 0));
      byName.set(name, Math.max(bytes, byName.get(name) ?? 0));
    }
  });
  return ({ id, name }) => byId.get(id) ?? byName.get(name);
}
