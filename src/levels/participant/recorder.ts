import { join } from 'node:path';
import { isAnatomyName } from '../../bids/anatomy-name.js';
import { QC_TABLE } from '../../features/quality/products.js';
import { numericColumn, readTable } from '../../formats/table.js';
import type { QcDatabase } from '../../io/sql/qc-database.js';
import { datasetDirOf, destinationOf } from '../../pipeline/analysis.js';
import type { Job } from '../../pipeline/feature.js';
import {
  readRunState,
  recordFailure,
  recordPlan,
  SUBMISSION_VARIABLE,
} from '../../pipeline/outputs/run-records.js';
import { keyOf } from '../../pipeline/product.js';
import type { DigestOf } from '../../settings/digest.js';
import { participantOf, type RunOutcome } from './outcomes.js';
import { writeParticipantPage } from './pages.js';

const pageOf = (outcome: RunOutcome) => `${outcome.strategy}/${participantOf(outcome)}`;

/** Records what becomes of each run, and writes each participant's page as soon as their last run has ended. */
export class Recorder {
  readonly #runsLeft = new Map<string, number>();
  #queue = Promise.resolve();
  #errors: unknown[] = [];

  /** Records the runs that the job sets out to do, so that `status` can tell which are missing. */
  static async open(
    job: Job,
    outcomes: RunOutcome[],
    digestOf: DigestOf,
    qcDatabase?: QcDatabase,
  ): Promise<Recorder> {
    for (const { name, strategy } of outcomes)
      await recordPlan(
        datasetDirOf(strategy, job),
        name,
        digestOf(strategy, name),
        process.env[SUBMISSION_VARIABLE],
      );
    const recorder = new Recorder(job, outcomes, qcDatabase);
    await recorder.#queue;
    return recorder;
  }

  private constructor(
    private readonly job: Job,
    outcomes: RunOutcome[],
    private readonly qcDatabase?: QcDatabase,
  ) {
    for (const page of outcomes.map(pageOf))
      this.#runsLeft.set(page, (this.#runsLeft.get(page) ?? 0) + 1);
    for (const outcome of outcomes) if (outcome.status === 'failed') this.note(outcome);
  }

  note(outcome: RunOutcome): void {
    const destination = destinationOf(outcome.strategy, this.job);
    const left = (this.#runsLeft.get(pageOf(outcome)) ?? 0) - 1;
    this.#runsLeft.set(pageOf(outcome), left);
    this.#queue = this.#queue
      .then(async () => {
        const { name, error } = outcome;
        if (error) await recordFailure(destination.datasetDir, name, error.message);
        if (left === 0) await writeParticipantPage(participantOf(outcome), destination);
        if (!error && this.qcDatabase && !isAnatomyName(name))
          await recordQcRow(this.qcDatabase, outcome, this.job);
      })
      .catch((error: unknown) => void this.#errors.push(error));
  }

  /** Waits for the writing, and throws its first failure. */
  async finish(): Promise<void> {
    await this.#queue;
    await this.qcDatabase?.close();
    if (this.#errors.length > 0) throw this.#errors[0];
  }
}

/** Puts a finished run's QC row in the database. */
async function recordQcRow(database: QcDatabase, { name, strategy }: RunOutcome, job: Job) {
  const datasetDir = datasetDirOf(strategy, job);
  const state = await readRunState(datasetDir, name);
  if (state?.status !== 'done') return;
  const table = await readTable(join(datasetDir, state.files[keyOf(QC_TABLE)]));
  const values = table.columns.map((column) => {
    const [value] = numericColumn(table, column);
    return [column, Number.isFinite(value) ? value : null] as const;
  });
  await database.record({ run: name, strategy }, Object.fromEntries(values));
}
