import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { S3Folder, S3Object } from '../../io/s3/folder.js';
import { transferEach } from '../../io/s3/transfers.js';
import type { AppListener } from '../../pipeline/events.js';
import { RUN_SECTION } from '../../pipeline/outputs/destination.js';
import { replaceOutputs, type OutputStore } from '../../pipeline/outputs/replace-outputs.js';
import { pathsOf, readRunState, writeRunState } from '../../pipeline/outputs/run-records.js';
import type { RunState } from '../../pipeline/outputs/run-records.js';
import { keyOf } from '../../pipeline/product.js';
import type { Settings } from '../../settings/settings.js';
import { isReadByGroup, recogniseOutput } from '../group-inputs.js';
import { labelsOf } from './input-objects.js';
import { filesBelow, stampOf } from './mirror.js';

/** The path of a run's record. Its dataset is the output folder, or a strategy's folder in it. */
const RECORD = /^((?:[^/]+\/)?)logs\/runs\/([^/]+)\.json$/;
const DESCRIPTION = /^([^/]+\/)?(dataset_description\.json|\.bidsignore)$/;

/** The folder of a record's dataset, with a closing slash, or '' for the output folder itself. */
const datasetOf = (record: string) => record.replace(RECORD, '$1');

function isChosen(path: string, labels: string[]): boolean {
  const label = /^sub-([^_.]+)/.exec(basename(path))?.[1];
  return label !== undefined && (labels.length === 0 || labels.includes(label));
}

/** A local folder that stands in for an output folder in a bucket. */
export class StagedOutput {
  /** Each local file's stamp from when it was last the same as the bucket's. */
  readonly #stamps = new Map<string, string | undefined>();
  /** The bucket's records, by path. */
  readonly #records = new Map<string, RunState | undefined>();

  constructor(
    private readonly remote: S3Folder,
    private readonly folder: string,
    private readonly listener: AppListener,
  ) {
    mkdirSync(folder, { recursive: true });
  }

  /** Fetches the chosen participants' records, and the sections that their pages are made of. */
  async fetchForParticipants(settings: Settings): Promise<void> {
    const { strategy } = settings;
    const labels = labelsOf(settings);
    for (const dataset of strategy.length > 1 ? strategy.map((name) => `${name}/`) : ['']) {
      const objects = await this.remote.listFiles(dataset);
      await this.#fetch(objects.filter(({ path }) => DESCRIPTION.test(path)));
      const records = await this.remote.list(`${dataset}logs/runs/`);
      await this.#fetch(records.filter(({ path }) => isChosen(path, labels)));
    }
    const sections = this.#recorded((key) => key === keyOf(RUN_SECTION));
    await transferEach(sections, async (section) => this.#fetch(await this.#objectsAt(section)));
  }

  /**
   * Fetches the records, and those maps and tables of the chosen participants that the group level reads.
   * @param strategies Those that the user named, if any.
   */
  async fetchForGroup(settings: Settings, strategies?: string[]): Promise<void> {
    const labels = labelsOf(settings);
    const objects = await this.remote.list('');
    const isWanted = (path: string) => {
      const folder = /^([^/]+)\/(logs\/runs|sub-[^/]+)\//.exec(path)?.[1];
      const isOther = folder !== undefined && strategies?.includes(folder) === false;
      return !isOther && (isChosen(path, labels) || basename(path).startsWith('group_'));
    };
    await this.#fetch(
      objects.filter(({ path }) => DESCRIPTION.test(path) || (RECORD.test(path) && isWanted(path))),
    );
    const recorded = this.#recorded(isReadByGroup);
    await this.#fetch(
      objects.filter(({ path }) => recorded.has(path) || (isWanted(path) && recogniseOutput(path))),
    );
  }

  /**
   * Uploads what has changed. A finished run replaces its earlier outputs as it would on a disk, so
   * an upload that is cut short never passes for a finished run, and no edited file is removed.
   */
  async upload(): Promise<void> {
    const changed = new Set(
      filesBelow(this.folder).filter(
        (path) => this.#stamps.get(path) !== stampOf(join(this.folder, path)),
      ),
    );
    const finished = new Map<string, RunState>();
    await transferEach(
      [...changed].filter((path) => RECORD.test(path)),
      async (record) => {
        changed.delete(record);
        const state = await this.#stateOf(record);
        if (state?.status === 'done' && !state.pending) return void finished.set(record, state);
        // It holds the checksums of any files that a failed run left, so it goes before them.
        await this.#send(record);
        this.#records.set(record, state);
      },
    );
    const filesOf = (record: string, state: RunState) =>
      pathsOf(state).map((path) => datasetOf(record) + path);
    const ofFinished = new Set([...finished].flatMap(([record, state]) => filesOf(record, state)));
    await transferEach(
      [...changed].filter((path) => !ofFinished.has(path)),
      (path) => this.#send(path),
    );
    await transferEach(finished, async ([record, state]) => {
      const files = filesOf(record, state).filter((path) => changed.has(path));
      const warnings = await replaceOutputs(
        this.#records.get(record),
        state,
        this.#bucketStore(record, files),
      );
      for (const message of warnings) this.listener({ type: 'warning', message });
      this.#stamps.set(record, stampOf(join(this.folder, record)));
      this.#records.set(record, state);
    });
  }

  #bucketStore(record: string, files: string[]): OutputStore {
    const scratch = join(`${this.folder}-scratch`, record);
    return {
      writeRecord: async (state) => {
        await writeRunState(join(scratch, record), state);
        await this.remote.upload(join(scratch, record), record);
      },
      writeFiles: () => transferEach(files, (path) => this.#send(path)),
      fetch: async (stale) => {
        const path = datasetOf(record) + stale;
        // A path that is in the local folder now belongs to another run, or was kept there with a warning.
        if (existsSync(join(this.folder, path))) return undefined;
        rmSync(scratch, { recursive: true, force: true });
        const [object] = await this.#objectsAt(path);
        return object && this.remote.download(object, scratch);
      },
      remove: (stale) => this.remote.remove(datasetOf(record) + stale),
    };
  }

  async #send(path: string): Promise<void> {
    const stamp = stampOf(join(this.folder, path));
    await this.remote.upload(join(this.folder, path), path);
    this.#stamps.set(path, stamp);
  }

  /** The object at exactly this path, if there is one. */
  async #objectsAt(path: string): Promise<S3Object[]> {
    return (await this.remote.list(path)).filter((object) => object.path === path);
  }

  #stateOf(path: string): Promise<RunState | undefined> {
    const [, dataset = '', name = ''] = RECORD.exec(path) ?? [];
    return readRunState(join(this.folder, dataset), name);
  }

  /** The paths of the participants' recorded files whose keys pass a test. */
  #recorded(isWanted: (key: string) => boolean): Set<string> {
    const paths = [...this.#records].flatMap(([record, state]) =>
      Object.entries(isChosen(record, []) ? (state?.files ?? {}) : {})
        .filter(([key]) => isWanted(key))
        .map(([, path]) => datasetOf(record) + path),
    );
    return new Set(paths);
  }

  #fetch(objects: S3Object[]): Promise<void> {
    return transferEach(objects, async (object) => {
      const { path } = object;
      this.#stamps.set(path, stampOf(await this.remote.download(object, this.folder)));
      if (RECORD.test(path)) this.#records.set(path, await this.#stateOf(path));
    });
  }
}
