import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readNoiseComponents } from '../../src/formats/aroma-files.js';
import { temporaryFolder } from '../support/folders.js';

const read = (list) => readNoiseComponents(join(temporaryFolder({ list }), 'list'), 3);
const LABELS = '1, Unclassified Noise, True\n2, Signal, False\n3, Non-brain, Movement, True\n';

test.each([
  '3,1',
  '\uFEFF1\r\n3\r\n',
  '[1, 3]\n',
  `filtered_func_data.ica\n${LABELS}[1, 3]\n`,
  `/data/classification x.ica\n${LABELS}`,
  LABELS.replaceAll('\n', ', 0.5\n'),
  'HFC\tclassification\trationale\n0.9\trejected\tHFC\n0.1\taccepted\t\n0.1\tRejected\tCSF;HFC\n',
  'IC,classification\n1,accepted\n0,rejected\n2,rejected\n',
  'IC\tMotion/noise\tmaximum RP correlation\n2\tFalse\t0.1\n1\tTrue\t0.9\n3\tTrue\t0.9\n',
])('%j marks the first and third components', async (list) => {
  expect(await read(list)).toEqual([0, 2]);
});

test.each(['', '[]', '.\n1, Signal, False\n2, Signal, False\n3, Unknown, False\n[]\n'])(
  '%j marks none',
  async (list) => expect(await read(list)).toEqual([]),
);

test.each([
  ['0,2', /"0".*1 to 3/],
  ['1,4', /"4".*1 to 3/],
  [`.\n${LABELS}[1]\n`, /\[1, 3\].*last line differs/],
  [`.\n${LABELS}[]\n`, /last line differs/],
  ['.\n1, Signal, False\n2, Movement\n3, Signal, False\n', /Line 3/],
  ['.\n1, Signal, False\n1, Movement, True\n3, Signal, False\n', /3 verdicts on 2/],
  ['classification\nrejected\naccepted\n', /2 verdicts.*has 3/],
  ['classification\nrejected\nmaybe\naccepted\n', /Line 3 has "maybe"/],
])('%j is refused', async (list, message) => {
  await expect(read(list)).rejects.toThrow(message);
});
