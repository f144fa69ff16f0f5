// The participant level's steps for one run, called one after another in this process.
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { planParticipants } from '../../dist/levels/participant/plan.js';
import { localFolders } from '../../dist/levels/s3/level-folders.js';
import { wireAnalyses } from '../../dist/pipeline/wiring.js';
import { resolveSettings } from '../../dist/settings/settings.js';
import { loadWork } from '../../dist/workflow/interface.js';

const [bidsDir, scratch, threads] = process.argv.slice(2);
const folders = localFolders(bidsDir, join(scratch, 'out'), () => {});
const { analyses } = await planParticipants(folders, await resolveSettings({ dryRun: true }));
const limits = { threadCount: Number(threads), memoryBytes: 2 ** 32 };

const results = new Map();
for (const step of wireAnalyses(analyses, limits, () => '')) {
  const directory = join(scratch, step.id);
  mkdirSync(directory, { recursive: true });
  const work = await loadWork(step.flat.node.interface.work);
  const inputs = step.inputsFrom((source) => results.get(source));
  results.set(
    step,
    await work(inputs, { directory, workDir: scratch, ...limits, onProgress() {} }),
  );
}
rmSync(join(scratch, 'participant'), { recursive: true });
