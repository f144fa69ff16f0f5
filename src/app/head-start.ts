import { availableParallelism } from 'node:os';
import { startSpareProcesses } from '../workflow/run/start-process.js';

const USUAL_STEPS = [
  'extract',
  'denoise',
  'compress',
  'centrality',
  'standardise',
  'report',
  'sink',
];

/** Has other CPUs load the participant level's steps while this one loads the rest and checks the runs. */
export function giveHeadStart(processCount: number): void {
  if (availableParallelism() < 2) return;
  startSpareProcesses(
    processCount,
    USUAL_STEPS.map((name) => new URL(`./steps/${name}.js`, import.meta.url).href),
  );
}
