import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { BoldhubError } from '../errors/boldhub-error.js';
import { readJson, writeJson } from '../formats/json.js';

const jobId = z.string().regex(/^\d+$/).optional();
const RECORD = z.object({
  /** The participants' labels of each task of the array. */
  tasks: z.array(z.array(z.string())),
  arrayJobId: jobId,
  groupJobId: jobId,
});

export type SubmissionRecord = z.infer<typeof RECORD>;

export interface Submission extends SubmissionRecord {
  folder: string;
  /** When it was submitted, in milliseconds by the file system's clock. */
  submittedAt: number;
}

/** A task's index in the array, or the group job. */
export type Task = number | 'group';

const parentOf = (outputDir: string) => resolve(outputDir, 'logs', 'slurm');
const recordFile = (folder: string) => join(folder, 'submission.json');

export const newSubmissionFolder = (outputDir: string) =>
  join(
    parentOf(outputDir),
    `${new Date().toISOString().replace(/[-:]/g, '')}-${randomBytes(3).toString('hex')}`,
  );

export const jobIdOf = ({ arrayJobId, groupJobId }: SubmissionRecord, task: Task) =>
  task === 'group' ? String(groupJobId) : `${arrayJobId}_${task}`;

export function endingFiles(folder: string, task: Task) {
  const stem = join(folder, task === 'group' ? task : `task-${task}`);
  return { logFile: `${stem}.log`, exitFile: `${stem}.exit` };
}

export const writeSubmission = (folder: string, record: SubmissionRecord) =>
  writeJson(recordFile(folder), record);

/** Reads the folder's submissions, the oldest first. */
export async function readSubmissions(outputDir: string): Promise<Submission[]> {
  const parent = parentOf(outputDir);
  const submissions: Submission[] = [];
  for (const name of existsSync(parent) ? readdirSync(parent).sort() : []) {
    const folder = join(parent, name);
    const file = recordFile(folder);
    if (!existsSync(file)) continue;
    const { data } = RECORD.safeParse(await readJson(file));
    if (!data) {
      const remedy = 'Delete it, once its jobs have ended.';
      const problem = "This is not boldhub's record of a submission.";
      throw new BoldhubError('invalid-data', problem, { file, remedy });
    }
    submissions.push({ ...data, folder, submittedAt: statSync(file).mtimeMs });
  }
  return submissions;
}
