import { join } from 'node:path';
import {
  boldhub,
  DATA,
  median,
  megabytes,
  printTable,
  REPEATS,
  THREADS,
  withScratch,
} from './measure.js';

export default async function () {
  const runs = [];
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    runs.push(
      await withScratch((output) =>
        boldhub([join(DATA, 'face'), output, 'participant', '--n-cpus', THREADS]),
      ),
    );
  }
  const stages = runs.map(({ log }) => [...log.matchAll(/: (\w+) \(([\d.]+) s\)/g)]);
  const secondsIn = (stage) =>
    median(stages.map((lines) => Number(lines.find((line) => line[1] === stage)[2])));
  printTable(
    'The default command on a real run of 58,476 × 351',
    ['Stage', 'Seconds'],
    [
      ...stages[0].map(([, stage]) => [stage, secondsIn(stage)]),
      ['whole command', median(runs.map(({ seconds }) => seconds))],
    ],
  );
  const whole = median(runs.map(({ seconds }) => seconds));
  const share = (100 * secondsIn('report')) / (whole - secondsIn('report'));
  const peak = megabytes(Math.max(...runs.map(({ peakBytes }) => peakBytes)));
  console.log(`\nPeak memory: ${peak} MB. The report adds ${share.toFixed(0)} %.`);
}
