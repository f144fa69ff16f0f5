import { basename, dirname, join } from 'node:path';

/** How BIDS, Workbench and FreeSurfer mark the left hemisphere in a name, and the right. */
const MARKS = [
  [/(?<=^|_)hemi-L(?=[_.])/, 'hemi-R'],
  [/(?<=^|\.)L(?=\.)/, 'R'],
  [/(?<=^|\.)lh(?=\.)/, 'rh'],
] as const;

/** The right hemisphere's file, if this is named as a left one's GIFTI file. */
export function rightHemisphereOf(file: string): string | undefined {
  const name = basename(file);
  const mark = /\.gii(\.gz)?$/i.test(name) ? MARKS.find(([left]) => left.test(name)) : undefined;
  return mark && join(dirname(file), name.replace(mark[0], mark[1]));
}
