import { basename, join } from 'node:path';
import { normalizeLabel, safeLabel } from '../bids/entities.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { compareNaturally, listOf } from '../io/natural-order.js';
import { openFolder } from '../io/select-files.js';
import { subjectFolders } from './nested-dataset.js';
import { searchFiles, type FoundFile } from './search.js';

const T1W_TEMPLATE = 'sub-{subject}/{?ses-{session}/}anat/sub-{subject}{?_*}_T1w.nii{?.gz}';

export interface T1wQuery {
  bidsDir: string;
  participantLabel: readonly string[];
  /** The user's `select.templates`. */
  templates: Readonly<Partial<Record<string, string>>>;
}

/** The earliest session comes first, and within it the plainest name. */
const byPreference = (a: FoundFile, b: FoundFile) =>
  compareNaturally(a.entities.ses ?? '', b.entities.ses ?? '') ||
  Object.keys(a.entities).length - Object.keys(b.entities).length ||
  compareNaturally(a.path, b.path);

const isRawMagnitude = ({ desc, entities }: FoundFile) =>
  desc === undefined && entities.space === undefined && (entities.part ?? 'mag') === 'mag';

/**
 * The T1w images of the chosen participants. No filter of runs plays a part, so that all the jobs
 * of a participant take the same image.
 */
export async function findT1wImages({ bidsDir, participantLabel, templates }: T1wQuery) {
  const folder = await openFolder(bidsDir);
  const { t1w: template = T1W_TEMPLATE } = templates;
  const custom = templates.t1w !== undefined;
  const toLabel = templates.bold === undefined ? normalizeLabel : safeLabel;
  const labels = participantLabel.map((label) => toLabel('sub', label));
  const subjects = custom || labels.length === 0 ? undefined : labels;
  const found = await searchFiles({ folder, templates: [template], custom }, subjects, new Set());
  const images = found.filter((file) => custom || isRawMagnitude(file)).sort(byPreference);
  const nameless = images.find(({ entities }) => entities.sub === undefined);
  if (nameless)
    throw new BoldhubError('usage', 'Neither its name nor the template tells its participant.', {
      file: nameless.path,
      remedy: 'Put {subject} in select.templates.t1w.',
    });
  const filesOf = (label: string) =>
    images.filter(({ entities }) => entities.sub === label).map(({ path }) => path);

  return {
    /** The participant's image, or their folder if they have none. */
    placeOf: (label: string) => filesOf(label).at(0) ?? join(folder.path, `sub-${label}`),
    /** The participant's image, with a note if there was a choice. */
    choose(label: string): { file: string; fallbacks: string[] } {
      const [file, ...others] = filesOf(label);
      if (!file)
        throw new BoldhubError(
          'missing-input',
          `Found no T1w image of sub-${label}; --output-spaces needs one ${custom ? `that matches ${template}` : 'in anat/'}.`,
          {
            file: folder.path,
            remedy:
              'Add it, or say where it is with select.templates.t1w. Without one, --template registers the runs directly.',
          },
        );
      const note = `${basename(file)} is the T1w image that was used, and not ${listOf(others.map((other) => basename(other)))}. select.templates.t1w chooses another.`;
      return { file, fallbacks: others.length > 0 ? [note] : [] };
    },
    /** The participants of a job that looks for no runs. */
    async participants(): Promise<string[]> {
      const known = [
        ...new Set([
          ...(await subjectFolders(folder)),
          ...images.map(({ entities }) => entities.sub),
        ]),
      ].sort(compareNaturally);
      const unknown = labels.filter((label) => !known.includes(label));
      if (unknown.length > 0)
        throw new BoldhubError('nothing-selected', `There is no participant ${listOf(unknown)}.`, {
          file: folder.path,
          remedy: `Choose from: ${listOf(known, 20)}.`,
        });
      if (known.length > 0)
        return known.filter((label) => labels.length === 0 || labels.includes(label));
      throw new BoldhubError('missing-input', `No T1w image matches ${template}.`, {
        file: folder.path,
        remedy: 'Give the folder that holds the sub-* folders.',
      });
    },
  };
}
