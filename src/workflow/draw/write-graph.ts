import { extname } from 'node:path';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { suggest } from '../../errors/suggestion.js';
import { writeText } from '../../formats/atomic-file.js';
import type { FlatNode } from '../graph/flatten.js';
import { STYLES, toDot } from './dot.js';

export interface GraphOptions {
  /**
   * `hierarchical`, the default, frames each nested workflow, and `flat` does not. `expanded` shows
   * a copy of each node for each value of the iterables above it.
   */
  style?: 'flat' | 'hierarchical' | 'expanded';
}

async function toSvg(dot: string): Promise<string> {
  const { instance } = await import('@viz-js/viz');
  return (await instance()).renderString(dot, { format: 'svg' });
}

/** Writes DOT to a `.dot` or `.gv` file, and a drawing to an `.svg` file. */
export async function writeGraph(
  nodes: FlatNode[],
  file: string,
  { style = 'hierarchical' }: GraphOptions = {},
): Promise<void> {
  if (!STYLES.includes(style)) {
    throw new BoldhubError('usage', `A graph has no style "${style}".`, {
      remedy: suggest(String(style), STYLES),
    });
  }
  const extension = extname(file).toLowerCase();
  if (!['.dot', '.gv', '.svg'].includes(extension)) {
    throw new BoldhubError('usage', 'A graph can be written only as DOT or as SVG.', {
      file,
      remedy: 'End the name with .dot, .gv or .svg.',
    });
  }
  const dot = toDot(nodes, style);
  await writeText(file, extension === '.svg' ? await toSvg(dot) : dot);
}
