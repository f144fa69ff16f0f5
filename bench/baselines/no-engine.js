// The participant level's steps for one run, called one after another in this process.
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { checkAnalysis } from '../../dist/app/analysis.js';
import { inspectRun } from '../../dist/app/check/inspect-run.js';
import { resolveSettings } from '../../dist/app/config/settings.js';
import { participantWorkflow } from '../../dist/app/participant-workflow.js';
import { findRuns } from '../../dist/app/select/find-runs.js';
import { flatten } from '../../dist/workflow/graph/flatten.js';
import { loadWork } from '../../dist/workflow/interface.js';

const [bidsDir, scratch, threads] = process.argv.slice(2);
const settings = await resolveSettings({});
const [strategy] = settings.strategy;
const {
  runs: [run],
  datasetRoot,
} = await findRuns(bidsDir);
const job = { settings, datasetRoot, outputDir: join(scratch, 'out') };
const analysis = await checkAnalysis(
  run,
  await inspectRun(run, datasetRoot, settings),
  strategy,
  job,
);
const limits = { threadCount: Number(threads), memoryBytes: 2 ** 32 };

const results = new Map();
for (const { node, incoming } of flatten(participantWorkflow([analysis], job, limits))) {
  const inputs = { run: run.name, strategy, ...node.inputs };
  for (const { source, output, input, transform = (value) => value } of incoming) {
    inputs[input] = transform(results.get(source)[output]);
  }
  const { work = (values) => values } = node.interface;
  const directory = join(scratch, `_run_${run.name}`, node.name);
  mkdirSync(directory, { recursive: true });
  const call = typeof work === 'function' ? work : await loadWork(work);
  results.set(
    node,
    await call(inputs, { directory, workDir: scratch, ...limits, onProgress() {} }),
  );
}
rmSync(join(scratch, `_run_${run.name}`), { recursive: true });
