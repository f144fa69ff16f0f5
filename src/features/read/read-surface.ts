import { momentsOf, varyingRows } from '../../compute/moments.js';
import { withThreads, type ProgressListener } from '../../compute/threads.js';
import { fileGeometry, type FileGeometry } from '../../dataset/geometry-files.js';
import { withMeshes } from '../../dataset/meshes.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { readImageHeader } from '../../formats/image.js';
import { readSeriesFile, withSeriesFile } from '../../formats/series-file.js';
import { copySurfaceSeries } from '../../formats/surface-values.js';
import { placedModels, type Surface } from '../../geometry/surface.js';
import type { InputsOf } from '../../pipeline/step.js';
import type { EXTRACT } from './steps.js';
import { SAMPLE_SIZE, Survey } from './survey.js';

/** What is known of a run once its series are in a file. */
export interface ReadRun {
  brain: FileGeometry;
  survey: Survey;
  means: Float64Array;
  warnings: string[];
}

/** The medial wall is about 8 % of a hemisphere, so it has data if more than this share of the vertices vary. */
const CORTEX_SHARE = 0.97;

const hasWall = (surface: Surface, varying: Int32Array) =>
  placedModels(surface).some(
    ({ vertexCount, first, indices }) =>
      vertexCount &&
      varying.filter((row) => row >= first && row < first + indices.length).length >
        CORTEX_SHARE * vertexCount,
  );

/** Copies every row of a CIFTI or GIFTI run into a file of series. Constant rows are dropped later, with the flat ones. */
export async function readSurface(
  { bold, surface, truncation, userMask }: InputsOf<typeof EXTRACT>,
  file: string,
  onProgress: ProgressListener,
): Promise<ReadRun> {
  const header = await readImageHeader(bold, surface?.right);
  await copySurfaceSeries(
    header,
    truncation ?? { first: 0, keptCount: header.volumeCount },
    file,
    onProgress,
  );
  const moments = await withThreads(1, (threads) =>
    withSeriesFile(file, (series) => momentsOf(series, threads)),
  );
  const varying = varyingRows(moments);
  if (varying.length === 0)
    throw new BoldhubError('invalid-data', 'No row of this file varies over time.', {
      file: bold,
      remedy: 'Check that it is a BOLD series.',
    });
  const stride = Math.ceil(varying.length / SAMPLE_SIZE);
  const sample = await readSeriesFile(file, { rows: varying.filter((_, at) => at % stride === 0) });
  const survey = new Survey(sample);
  survey.add(sample, 0);
  const warnings =
    !userMask && header.grid.surface && hasWall(header.grid.surface, varying)
      ? [
          'Nearly all vertices have data, so the medial wall, which is not cortex, is among the nodes. Give a --mask of the cortex to leave it out.',
        ]
      : [];
  return {
    brain: fileGeometry(await withMeshes(header.space, surface?.meshes ?? [])),
    survey,
    means: moments.means,
    warnings,
  };
}
