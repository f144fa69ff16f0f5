import { NODES_MASK } from '../../features/centrality/products.js';
import { atlasProducts } from '../../features/parcels/products.js';
import { describeQcColumns, QC_TABLE } from '../../features/quality/products.js';
import { MEAN_IMAGE } from '../../features/read/products.js';
import type { Design } from '../../methods/stats/design.js';
import type { Contrast } from '../../methods/stats/terms.js';
import type { PlannedProduct } from '../../pipeline/product.js';
import type { Settings } from '../../settings/settings.js';
import { measuresOf, type GroupPlan, type MapPlan } from './plan.js';
import { correlatesWithMotion, measureProducts, parcelProducts } from './planned-tests.js';
import {
  COVARIATES_TABLE,
  COVERAGE_MAP,
  GROUP_MASK,
  GROUP_QC_TABLE,
  groupDesignTable,
} from './products.js';
import { INCLUSION_TABLE, qcFcTable, QUALITY_TABLE } from './products.js';
import type { GroupResult } from './result.js';
import { modelFields, sourcesOf, weightsOf, withSources } from './sidecar-fields.js';
import { describeColumns, INCLUSION_COLUMNS, qualityColumns } from './tables.js';

type Planned = PlannedProduct<GroupResult>;

function mapProducts(plan: GroupPlan, maps: MapPlan, settings: Settings): Planned[] {
  const fromMasks = withSources(sourcesOf(plan, NODES_MASK), settings);
  const meanImages = sourcesOf(plan, MEAN_IMAGE);
  const mean = withSources(meanImages, settings)(MEAN_IMAGE, () => ({
    Description: 'The mean image.',
  }));
  const { model } = maps;
  const fromTables = withSources([...plan.tableUrls, ...sourcesOf(plan, QC_TABLE)], settings);
  const byName = (design: Design, valueOf: (contrast: Contrast) => unknown) =>
    Object.fromEntries(design.contrasts.map((contrast) => [contrast.name, valueOf(contrast)]));
  const designs = model.designs.map((design) =>
    fromTables(groupDesignTable(design), () => ({
      Description: design.conditionCount
        ? "The within-participant design as it was fitted: each participant's mean is taken out of every column."
        : 'The design as it was fitted: all columns but the mean are centred.',
      ...modelFields(model, settings),
      DegreesOfFreedom: design.degreesOfFreedom,
      InteractionCentres: design.centres,
      Contrasts: byName(design, (contrast) => weightsOf(design, contrast)),
      ContrastTitles: byName(design, ({ title }) => title),
    })),
  );
  const covariates = fromTables(COVARIATES_TABLE, () => ({
    Description:
      "The model's variables as they were read, with a row for each participant and condition.",
    Summaries: Object.fromEntries(model.covariates.map(({ name, summary }) => [name, summary])),
  }));
  return [
    ...designs,
    ...(model.covariates.length > 0 ? [covariates] : []),
    fromMasks(GROUP_MASK, () => ({
      Description:
        'The voxels that at least this share of the participants cover, within any GroupMask.',
      Type: plan.groupMaskUrl ? 'ROI' : 'Brain',
      GroupMaskCoverage: settings.groupMaskCoverage,
      GroupMask: plan.groupMaskUrl,
    })),
    fromMasks(COVERAGE_MAP, () => ({
      Description: 'The share of the participants who cover a voxel.',
    })),
    ...(meanImages.length > 0 ? [mean] : []),
    ...maps.measures.flatMap((_, index) => measureProducts(plan, maps, index, settings)),
    ...parcelProducts(plan, maps, settings),
  ];
}

/** The products that an analysis will publish, with their sidecars. */
export function plannedProducts(plan: GroupPlan, settings: Settings): Planned[] {
  const { maps, atlas, participants } = plan;
  const fromQc = withSources(sourcesOf(plan, QC_TABLE), settings);
  const products = [
    fromQc(INCLUSION_TABLE, () => ({
      Description: 'Who was included, who was not, and why.',
      ...describeColumns(INCLUSION_COLUMNS),
    })),
  ];
  if (participants.length > 0) {
    products.push(
      fromQc(GROUP_QC_TABLE, () => ({
        Description: "Means over each participant's included runs.",
        ...describeQcColumns(participants.flatMap(({ quality }) => Object.keys(quality))),
      })),
      fromQc(QUALITY_TABLE, () => ({
        Description: 'Denoising quality over the group, for each strategy that was analysed.',
        ...describeColumns(qualityColumns(measuresOf(plan))),
      })),
    );
  }
  if (atlas && correlatesWithMotion(plan)) {
    const described = withSources(
      sourcesOf(plan, atlasProducts(atlas.label).correlation),
      settings,
    );
    const qcFc = described(qcFcTable(atlas.label), () => ({
      Description: "For each pair of parcels, Pearson's r over participants of its r with mean FD.",
    }));
    // Too few participants may have both the atlas and a record of motion.
    products.push({ ...qcFc, isOptional: true });
  }
  return maps ? [...products, ...mapProducts(plan, maps, settings)] : products;
}
