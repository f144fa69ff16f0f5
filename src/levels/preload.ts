import { availableParallelism } from 'node:os';
import { startSpareProcesses } from '../workflow/run/start-process.js';

/** The modules of the default command's steps. Any other is loaded when it is needed. */
const PARTICIPANT_STEPS = [
  'features/read/extract',
  'features/denoise/denoise',
  'features/denoise/compress',
  'features/centrality/centrality',
  'features/centrality/standardise',
  'features/quality/quality',
  'features/quality/section',
  'pipeline/report',
  'features/denoise/report/section',
  'features/centrality/section',
  'pipeline/outputs/sink',
];

const GROUP_STEPS = ['levels/group/survey', 'levels/group/fit', 'levels/group/publish'];

/** Starts processes that preload the steps on other CPUs, while this one checks the runs. */
export function preloadSteps(level: 'participant' | 'group', processCount: number): void {
  if (availableParallelism() < 2) return;
  const steps = level === 'group' ? GROUP_STEPS : PARTICIPANT_STEPS;
  const modules = steps.map((name) => new URL(`../${name}.js`, import.meta.url).href);
  startSpareProcesses(processCount, modules);
}
