import { mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { writeJson } from '../../formats/json.js';
import type { S3Folder, S3Object } from '../../io/s3/folder.js';
import { transferEach } from '../../io/s3/transfers.js';
import type { Settings } from '../config/settings.js';
import { isRead, namedOutput } from '../group/find-outputs.js';
import { SECTION_NAME } from '../outputs/naming.js';
import { readRunState, type RunState } from '../outputs/run-records.js';
import { labelsOf } from './input-objects.js';
import { filesBelow, stampOf } from './mirror.js';

/** A dataset is the output folder, or a strategy's folder in it. */
const RECORD = /^((?:[^/]+\/)?)logs\/runs\/([^/]+)\.json$/;
const DESCRIPTION = /^([^/]+\/)?(dataset_description\.json|\.bidsignore)$/;

const pathsOf = (state?: RunState) => [
  ...Object.values(state?.files ?? {}),
  ...(state?.stale ?? []),
];

function isChosen(path: string, labels: string[]): boolean {
  const label = /^sub-([^_.]+)/.exec(basename(path))?.[1];
  return label !== undefined && (labels.length === 0 || labels.includes(label));
}

/** A local folder that stands in for an output folder in a bucket. */
export class StagedOutput {
  readonly #remote: S3Folder;
  readonly #folder: string;
  /** The local files that the bucket has too. */
  readonly #stamps = new Map<string, string | undefined>();
  /** The bucket's records, by path. */
  readonly #records = new Map<string, RunState | undefined>();

  constructor(remote: S3Folder, folder: string) {
    this.#remote = remote;
    this.#folder = folder;
    mkdirSync(folder, { recursive: true });
  }

  /** Fetches the chosen participants' records, and the sections that their pages are made of. */
  async fetchForParticipants(settings: Settings): Promise<void> {
    const { strategy } = settings;
    const labels = labelsOf(settings);
    for (const dataset of strategy.length > 1 ? strategy.map((name) => `${name}/`) : ['']) {
      const objects = await this.#remote.listFiles(dataset);
      await this.#fetch(objects.filter(({ path }) => DESCRIPTION.test(path)));
      const records = await this.#remote.list(`${dataset}logs/runs/`);
      await this.#fetch(records.filter(({ path }) => isChosen(path, labels)));
    }
    const sections = this.#recorded((workName) => workName === SECTION_NAME);
    await transferEach(sections, async (section) => {
      await this.#fetch((await this.#remote.list(section)).filter(({ path }) => path === section));
    });
  }

  /**
   * Fetches the records, and those maps and tables of the chosen participants that the group level reads.
   * @param strategies Those that the user named, if any.
   */
  async fetchForGroup(settings: Settings, strategies?: string[]): Promise<void> {
    const labels = labelsOf(settings);
    const objects = await this.#remote.list('');
    const isWanted = (path: string) => {
      const folder = /^([^/]+)\/(logs\/runs|sub-[^/]+)\//.exec(path)?.[1];
      const isOther = folder !== undefined && strategies?.includes(folder) === false;
      return !isOther && (isChosen(path, labels) || basename(path).startsWith('group_'));
    };
    await this.#fetch(
      objects.filter(({ path }) => DESCRIPTION.test(path) || (RECORD.test(path) && isWanted(path))),
    );
    const recorded = this.#recorded(isRead);
    await this.#fetch(
      objects.filter(({ path }) => recorded.has(path) || (isWanted(path) && namedOutput(path))),
    );
  }

  /**
   * Uploads what has changed. A run's record says `writing` until its files are there and its stale
   * ones are gone, so an upload that is cut short never passes for a finished run.
   */
  async upload(): Promise<void> {
    const changed = filesBelow(this.#folder).filter(
      (path) => this.#stamps.get(path) !== stampOf(join(this.#folder, path)),
    );
    const states = new Map<string, RunState | undefined>();
    for (const path of changed) if (RECORD.test(path)) states.set(path, await this.#stateOf(path));

    const removed: string[] = [];
    await transferEach(states, async ([path, state]) => {
      if (state?.status !== 'done' || state.pending) return;
      const stale = pathsOf(this.#records.get(path)).filter((old) => !pathsOf(state).includes(old));
      removed.push(...stale.map((old) => path.replace(RECORD, '$1') + old));
      const marker = join(`${this.#folder}-writing`, path);
      await writeJson(marker, { status: 'writing', files: state.files, stale });
      await this.#remote.upload(marker, path);
    });
    const send = async (path: string) => {
      const stamp = stampOf(join(this.#folder, path));
      await this.#remote.upload(join(this.#folder, path), path);
      this.#stamps.set(path, stamp);
    };
    const outputs = changed.filter((path) => !states.has(path));
    await transferEach(outputs, send);
    // A name may have passed from one run to another.
    const gone = removed.filter((path) => stampOf(join(this.#folder, path)) === undefined);
    await transferEach(gone, (path) => this.#remote.remove(path));
    await transferEach(states.keys(), send);
    for (const [path, state] of states) this.#records.set(path, state);
  }

  #stateOf(path: string): Promise<RunState | undefined> {
    const [, dataset = '', name = ''] = RECORD.exec(path) ?? [];
    return readRunState(join(this.#folder, dataset), name);
  }

  /** The paths of the participants' recorded files that have these work names. */
  #recorded(isWanted: (workName: string) => boolean): Set<string> {
    const paths = [...this.#records].flatMap(([record, state]) =>
      Object.entries(isChosen(record, []) ? (state?.files ?? {}) : {})
        .filter(([workName]) => isWanted(workName))
        .map(([, path]) => record.replace(RECORD, '$1') + path),
    );
    return new Set(paths);
  }

  #fetch(objects: S3Object[]): Promise<void> {
    return transferEach(objects, async (object) => {
      const { path } = object;
      this.#stamps.set(path, stampOf(await this.#remote.download(object, this.#folder)));
      if (RECORD.test(path)) this.#records.set(path, await this.#stateOf(path));
    });
  }
}
