import { parseBidsName } from '../../bids/entities.js';
import { asError } from '../../errors/system-error.js';
import type { AppListener } from '../../pipeline/events.js';
import { SINK_STEP } from '../../pipeline/wiring.js';
import type { WorkflowEvent } from '../../workflow/run/outcome.js';

/** What became of one run under one strategy. */
export interface RunOutcome {
  /** The run's entities, such as `sub-01_task-rest`. */
  name: string;
  strategy: string;
  /** It stays `planned` in a dry run. */
  status: 'done' | 'failed' | 'planned';
  bold: string;
  /** The absolute paths of its files. */
  outputs: string[];
  /** The estimate of the whole job's memory while this run's largest step runs. */
  memoryBytes: number;
  warnings: string[];
  error?: Error;
}

/** The label of a run's participant, without `sub-`. */
export const participantOf = ({ name }: { name: string }) => parseBidsName(name).entities.sub;

/** Keeps each run's outcome, and tells the listener as things happen. */
export class Outcomes {
  readonly #byRun = new Map<string, RunOutcome[]>();
  readonly #startTimes = new Map<string, number>();

  constructor(
    runs: { name: string; bold: string }[],
    private readonly strategies: string[],
    private readonly listener: AppListener,
  ) {
    for (const { name, bold } of runs) {
      const planned = { name, bold, status: 'planned', memoryBytes: 0 } as const;
      this.#byRun.set(
        name,
        strategies.map((strategy) => ({ ...planned, strategy, outputs: [], warnings: [] })),
      );
    }
    listener({ type: 'plan', runNames: this.all.map((outcome) => this.#label(outcome)) });
  }

  get all(): RunOutcome[] {
    return [...this.#byRun.values()].flat();
  }

  of(name: string, strategy: string): RunOutcome {
    return (this.#byRun.get(name) ?? []).filter((outcome) => outcome.strategy === strategy)[0];
  }

  fail(outcome: RunOutcome, cause: unknown): void {
    const error = asError(cause);
    Object.assign(outcome, { status: 'failed', outputs: [], error });
    this.listener({ type: 'run-failed', run: this.#label(outcome), error });
  }

  /** Sets the run's warnings, and announces those that are new. */
  warn(outcome: RunOutcome, warnings: string[]): void {
    for (const message of warnings.filter((each) => !outcome.warnings.includes(each))) {
      this.listener({ type: 'warning', run: this.#label(outcome), message });
    }
    outcome.warnings = warnings;
  }

  /** Follows the participant workflow. When an analysis' sink ends, it returns that analysis' outcome. */
  follow(event: WorkflowEvent): RunOutcome | void {
    if (event.type === 'warning') return this.listener(event);
    const stage = event.node.name.slice(event.node.name.lastIndexOf('.') + 1);
    const parameters = event.node.parameters as Partial<Record<string, string>>;
    const { participant, run: name, strategy } = parameters;
    const sharing = name
      ? (this.#byRun.get(name) ?? [])
      : this.all.filter((each) => participantOf(each) === participant);
    // A step that analyses share is shown with the first of them that is still to do.
    const [outcome] = sharing.filter((each) =>
      strategy ? each.strategy === strategy : each.status === 'planned',
    );
    const run = this.#label(outcome);
    if (!this.#startTimes.has(run)) this.#startTimes.set(run, Date.now());

    if (event.type === 'start') {
      const message = `${stage} runs again: ${event.reason}.`;
      if (event.reason) this.listener({ type: 'info', run, message });
      return this.listener({ type: 'progress', run, stage, fraction: 0 });
    }
    if (event.type === 'progress')
      return this.listener({ type: 'progress', run, stage, fraction: event.fraction });
    const { status, usage, outputs, error } = event.node;
    if (status === 'cached') this.listener({ type: 'info', run, message: `${stage} is cached.` });
    if (status === 'done' && usage) {
      const seconds = (usage.finish.getTime() - usage.start.getTime()) / 1000;
      this.listener({ type: 'stage-done', run, stage, seconds });
    }
    if (stage !== SINK_STEP) return;
    if (error) {
      this.fail(outcome, error);
      return outcome;
    }
    this.warn(outcome, outputs?.warnings as string[]);
    Object.assign(outcome, { status: 'done', outputs: outputs?.outputs });
    const seconds = (Date.now() - (this.#startTimes.get(run) ?? NaN)) / 1000;
    this.listener({ type: 'run-done', run, seconds });
    return outcome;
  }

  #label({ name, strategy }: RunOutcome): string {
    return this.strategies.length > 1 ? `${name} (${strategy})` : name;
  }
}
