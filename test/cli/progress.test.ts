import { stripVTControlCharacters } from 'node:util';
import { expect, it } from 'vitest';
import { progressBars } from '../../src/cli/progress-bars.js';
import { logLine } from '../../src/cli/progress.js';

it('draws a bar for each run in progress, and draws them again below a warning', () => {
  let written = '';
  const display = progressBars(
    { columns: 50, rows: 24, write: (text) => (written += text) },
    logLine,
  );
  display.show({ type: 'plan', runNames: ['a', 'b', 'c', 'd'] });
  display.show({ type: 'progress', run: 'a', stage: 'read', fraction: 0.1 });
  display.show({ type: 'progress', run: 'b', stage: 'denoise', fraction: 0.5 });
  display.show({ type: 'progress', run: 'c'.repeat(60), stage: 'read', fraction: 1 });
  display.show({ type: 'run-failed', run: 'a', error: new Error('No mask.') });
  written = '';
  display.show({ type: 'warning', run: 'b', message: 'Few volumes.' });

  expect(written.split('\x1b[2K').length).toBeGreaterThan(3);
  expect(stripVTControlCharacters(written).split('\n')).toEqual([
    'Warning: b: Few volumes.',
    '██████████░░░░░░░░░░  50%  denoise       b',
    '████████████████████ 100%  read          cccccccc',
    '█████░░░░░░░░░░░░░░░  25%  1 of 4 runs',
    '',
  ]);
});

it('draws the whole frame again when a run joins it', () => {
  let written = '';
  const display = progressBars(
    { columns: 80, rows: 24, write: (text) => (written += text) },
    logLine,
  );
  display.show({ type: 'plan', runNames: ['a', 'b'] });
  display.show({ type: 'progress', run: 'a', stage: 'read', fraction: 0 });
  written = '';
  display.show({ type: 'progress', run: 'b', stage: 'read', fraction: 0 });
  expect(stripVTControlCharacters(written)).toMatch(/ a\n.* b\n.*0 of 2 runs\n$/);
});
