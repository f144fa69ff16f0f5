import { parseBidsName } from '../../bids/entities.js';
import type { QcDatabase } from '../../io/sql/qc-database.js';
import { destinationOf, type Job } from '../analysis.js';
import type { RunOutcome } from '../outcomes.js';
import { SUBMISSION_VARIABLE } from '../slurm/submissions.js';
import { recordsOf } from '../status/record-places.js';
import { writeParticipantPage } from './participant-pages.js';
import { recordQcRow } from './qc-rows.js';
import { recordFailure, recordPlan } from './run-records.js';

const labelOf = ({ name }: RunOutcome) => parseBidsName(name).entities.sub;
const pageOf = (outcome: RunOutcome) => `${outcome.strategy}/${labelOf(outcome)}`;

/** Records what becomes of each run, and writes each participant's page as soon as their last run has ended. */
export class Publisher {
  readonly #job: Job;
  readonly #qcDatabase: QcDatabase | undefined;
  readonly #runsLeft = new Map<string, number>();
  #queue = Promise.resolve();
  #errors: unknown[] = [];

  /** Records the runs that the job sets out to do, so that `status` can tell which are missing. */
  static async open(job: Job, outcomes: RunOutcome[], qcDatabase?: QcDatabase): Promise<Publisher> {
    const recordOf = await recordsOf(job.datasetRoot, job.outputDir, job.settings);
    for (const run of outcomes)
      await recordPlan(...recordOf(run), process.env[SUBMISSION_VARIABLE]);
    const publisher = new Publisher(job, outcomes, qcDatabase);
    await publisher.#queue;
    return publisher;
  }

  private constructor(job: Job, outcomes: RunOutcome[], qcDatabase?: QcDatabase) {
    this.#qcDatabase = qcDatabase;
    this.#job = job;
    for (const page of outcomes.map(pageOf))
      this.#runsLeft.set(page, (this.#runsLeft.get(page) ?? 0) + 1);
    for (const outcome of outcomes) if (outcome.status === 'failed') this.note(outcome);
  }

  note(outcome: RunOutcome): void {
    const destination = destinationOf(outcome.strategy, this.#job);
    const left = (this.#runsLeft.get(pageOf(outcome)) ?? 0) - 1;
    this.#runsLeft.set(pageOf(outcome), left);
    this.#queue = this.#queue
      .then(async () => {
        const { name, error } = outcome;
        if (error) await recordFailure(destination.datasetDir, name, error.message);
        if (left === 0) await writeParticipantPage(labelOf(outcome), destination);
        if (!error && this.#qcDatabase) await recordQcRow(this.#qcDatabase, outcome, this.#job);
      })
      .catch((error: unknown) => void this.#errors.push(error));
  }

  /** Waits for the writing, and throws its first failure. */
  async finish(): Promise<void> {
    await this.#queue;
    await this.#qcDatabase?.close();
    if (this.#errors.length > 0) throw this.#errors[0];
  }
}
