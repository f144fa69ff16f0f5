// Sorts the images that are linked to a run into estimates of its field.
import { formatEntities, omitEntities } from '../bids/entities.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { readNiftiHeader } from '../formats/nifti/header.js';
import { areOpposite, areParallel, type Encoded } from '../methods/fieldmap/encoding.js';
import { readMeasurement, type FieldSource, type MeasuredSource } from './field-map-images.js';
import { echoGapSeconds, encodingOf, hzPerUnit } from './field-map-keys.js';
import type { DescribedImage, Links } from './field-map-links.js';

export interface Candidate {
  /** The linked images that it stands for. */
  images: DescribedImage[];
  /** Throws a `BoldhubError` that says why, if it cannot be used. */
  open: () => Promise<FieldSource>;
}

export interface LinkedRun {
  image: DescribedImage;
  sbref?: DescribedImage;
  encoded: Encoded;
  voxelScale: number;
}

/** In order of preference. */
const EPI_SUFFIXES = ['epi', 'sbref', 'bold'];
const MEASURED_SUFFIXES = ['phasediff', 'phase1', 'phase2', 'fieldmap'];

const stemOf = ({ entities }: DescribedImage, ...omitted: string[]) =>
  formatEntities(omitEntities(entities, omitted));

function measuredSource(image: DescribedImage, all: DescribedImage[]): MeasuredSource {
  const beside = (...suffixes: string[]) => {
    const found = suffixes
      .flatMap((suffix) =>
        all.filter((each) => each.suffix === suffix && stemOf(each) === stemOf(image)),
      )
      .at(0);
    if (found) return found;
    throw new BoldhubError(
      'missing-input',
      `Expected ${stemOf(image)}_${suffixes[0]}.nii[.gz] beside it, and found none.`,
      { file: image.file, remedy: 'Add that image.' },
    );
  };
  if (image.suffix === 'fieldmap') {
    const files = [image.file, beside('magnitude', 'magnitude1').file];
    return { kind: 'a direct field map', files, hzPerUnit: hzPerUnit(image) };
  }
  const [first, second] =
    image.suffix === 'phasediff' ? [image] : [beside('phase1'), beside('phase2')];
  return {
    kind: second ? 'two phase images' : 'a phase difference',
    files: [first, second ?? [], beside('magnitude1', 'magnitude2', 'magnitude')]
      .flat()
      .map(({ file }) => file),
    echoGapSeconds: echoGapSeconds([first, second]),
    saysRadians: [first, second ?? first].every(({ metadata }) => metadata.Units === 'rad'),
  };
}

/** Linked images pair with each other if they can, and else with the run's sbref or the run. */
async function blipSource(
  linked: DescribedImage[],
  run: LinkedRun,
  isOwnSession: boolean,
): Promise<FieldSource> {
  const open = async (image: DescribedImage) => {
    const { grid } = await readNiftiHeader(image.file);
    return { image, grid, encoding: encodingOf(image, grid) };
  };
  const images: (Encoded & { image: DescribedImage })[] = [];
  for (const image of linked) images.push(await open(image));
  // An sbref that lacks its keys is passed over, since the run can stand in for it.
  const sbref = run.sbref && (await open(run.sbref).catch(() => undefined));
  const own = isOwnSession ? [sbref ?? [], { ...run.encoded, image: run.image }].flat() : [];
  const pairs = [...images, ...own].flatMap((one) =>
    images.filter((other) => areOpposite(one, other)).map((other) => [one, other]),
  );
  // The lowest wins. By weight: both images are linked ones; they are encoded along the run's axis;
  // their names differ only in `dir`; the first is not encoded opposite to the run.
  const rankOf = ([one, other]: typeof images) =>
    8 * Number(!images.includes(one)) +
    4 * Number(!areParallel(one, run.encoded)) +
    2 * Number(stemOf(one.image, 'dir') !== stemOf(other.image, 'dir')) +
    Number(areOpposite(one, run.encoded));
  const pair = pairs.sort((a, b) => rankOf(a) - rankOf(b)).at(0);
  if (pair)
    return {
      kind: 'opposite phase encodings',
      files: pair.map(({ image }) => image.file),
      encodings: pair.map(({ encoding }) => encoding),
    };
  throw new BoldhubError(
    'missing-input',
    `Expected an image of the opposite phase encoding, and neither a linked image nor the run has it in this session.`,
    {
      file: linked[0].file,
      remedy: 'Link one, or check PhaseEncodingDirection.',
    },
  );
}

/** The run's own session comes first; then the order of `B0FieldSource`; then blips, phases and direct maps; then names. */
export function candidatesOf({ groups, images: all }: Links, run: LinkedRun): Candidate[] {
  const candidates = groups.flatMap((group) => {
    const withSuffix = (suffixes: string[]) =>
      suffixes.flatMap((suffix) => group.filter((each) => each.suffix === suffix));
    const epis = withSuffix(EPI_SUFFIXES);
    // Each session is shimmed anew, so images of two sessions do not share a field.
    const blips = [...new Set(epis.map(({ entities }) => entities.ses))].map(
      (session): Candidate => {
        const images = epis.filter(({ entities }) => entities.ses === session);
        const isOwnSession = session === run.image.entities.ses;
        return { images, open: () => blipSource(images, run, isOwnSession) };
      },
    );
    const measured = withSuffix(MEASURED_SUFFIXES).map((image): Candidate => ({
      images: [image],
      async open() {
        const source = measuredSource(image, all);
        // Units and wraps show only in the values, and the plan has to know whether the run is corrected.
        await readMeasurement(source, run.voxelScale);
        return source;
      },
    }));
    return [...blips, ...measured];
  });
  const isElsewhere = ({ images }: Candidate) =>
    Number(images[0].entities.ses !== run.image.entities.ses);
  return candidates.sort((a, b) => isElsewhere(a) - isElsewhere(b));
}
