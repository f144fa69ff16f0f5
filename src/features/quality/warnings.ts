import { measureRow, MEASURES } from '../../methods/measures.js';
import { listed } from '../../report/wording.js';
import type { MapColumn } from './products.js';
import type { QualityRow } from './steps.js';

/** With fewer nodes, the hubs are too few for their median and their shares to mean much. */
const LEAST_NODES = 1000;
const MOST_RIM_RATIO = 2;
const LEAST_SPLIT_HALF_R = 0.3;
/** The limits suit centrality. ALFF, for one, is highest where the SNR is lowest by its definition. */
const OF_HUBS = MEASURES.filter((measure) => !measureRow(measure).isAveraged);

/** Warns of the maps whose hubs have the marks of vessels, CSF or motion, or that the halves disagree on. */
export function artefactWarnings(
  row: QualityRow,
  nodeCount: number,
  usesCompCor: boolean,
): string[] {
  /** The first measure that fails a test with its value, and the names of all that do. */
  function failing(
    name: MapColumn,
    fails: (value: number, measure: string) => boolean,
    among = MEASURES,
  ) {
    const valueOf = (measure: string) => row[`${measure}_${name}`] ?? NaN;
    const measures = among.filter((measure) => fails(valueOf(measure), measure));
    return (
      measures.length > 0 && {
        first: measures[0],
        value: valueOf(measures[0]),
        names: listed(measures),
      }
    );
  }
  const isLarge = nodeCount >= LEAST_NODES;
  // Hubs always have a somewhat low SNR. A milder deficit counts only if they hold a third of the map.
  const isNoisy = (ratio: number, measure: string) =>
    ratio < ((row[`${measure}_concentration`] ?? 0) > 1 / 3 ? 2 / 3 : 1 / 2);
  const noisy = isLarge && failing('tsnr_ratio', isNoisy, OF_HUBS);
  const rim = isLarge && failing('rim_ratio', (ratio) => ratio > MOST_RIM_RATIO, OF_HUBS);
  const unstable = failing('split_half_r', (r) => r < LEAST_SPLIT_HALF_R);
  const [tsnr, rimShare] = [row.median_tsnr ?? NaN, row.rim_share ?? NaN];
  const percent = (share: number) => `${Math.round(100 * share)} %`;
  return [
    noisy &&
      `The hubs of ${noisy.names} may be vessels or CSF: the top 5 % of ${noisy.first} have a temporal SNR of ${Math.round(noisy.value * tsnr)}, against ${Math.round(tsnr)} overall. Try ${usesCompCor ? '' : '--strategy acompcor, or '}a grey-matter --mask.`,
    rim &&
      `The hubs of ${rim.names} may come from head motion: ${percent(rim.value * rimShare)} of the top 5 % of ${rim.first} lie at the brain's rim, against ${percent(rimShare)} of all nodes. Try --fd-threshold, --aroma nonaggr or a --mask without the rim.`,
    unstable &&
      `The two halves of the series disagree on ${unstable.names} (r = ${unstable.value.toFixed(2)} for ${unstable.first}). More data (see --combine-runs), a lower threshold or fewer regressors would help.`,
  ].filter((warning) => warning !== false);
}
