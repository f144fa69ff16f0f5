import { nearest } from '../../errors/suggestion.js';
import type { ConfigValue } from '../config-value.js';
import { nameFault } from '../strategies/check.js';
import type { RegressorInput, StrategyInput } from '../strategies/input.js';
import { band, censoring, polynomials, SELECTORS, type SelectorContext } from './selectors.js';
import { forks, isOn, maskFile, type Translation } from './translation.js';

const SECTION_KEYS = [
  ...['run', 'space', 'create_regressors', 'ingress_regressors', 'Regressors'],
  ...['lateral_ventricles_mask', 'bandpass_filtering_order', 'regressor_masks'],
];
const ENTRY_KEYS = ['Name', ...Object.keys(SELECTORS), 'PolyOrt', 'Bandpass', 'Censor'];
const TISSUE_EROSIONS = ['erode_csf', 'erode_wm', 'erode_gm'];

/** The branch in which nuisance regression is off. */
const UNREGRESSED = 'nuisanceOff';

const CONVENTIONS: StrategyInput = {
  highPass: 0,
  lowPass: 0,
  filter: 'ideal',
  filtering: 'after',
  censor: false,
  detrend: false,
  dummyScans: 0,
  detrendForCentrality: true,
};

function strategyName(written: string, setting: ConfigValue, { strategies, notices }: Translation) {
  const plain = written
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^A-Za-z\d]+/g, '_');
  if (plain === '_') throw setting.unexpected('some Latin letters or digits, to name a folder');
  const name = nameFault(plain) || plain === UNREGRESSED ? `cpac_${plain}` : plain;
  const fault = nameFault(name);
  if (fault) throw setting.error(`${fault}.`);
  if (Object.hasOwn(strategies, name))
    throw setting.error(`an earlier entry is also called ${name}.`, 'Give each its own Name.');
  if (name !== written) notices.push(`The pipeline file's ${written} is called ${name} here.`);
  return name;
}

function ingressed(ingress: ConfigValue): RegressorInput[] {
  const table = ingress.only(['run', 'Regressors']).at('Regressors').only(['Name', 'Columns']);
  if (!isOn(ingress.at('run'))) return [];
  const names = table
    .at('Columns')
    .items()
    .map((column) => column.text());
  return [{ columns: { names: names.length > 0 ? names : ['*'] } }];
}

function computed(
  entry: ConfigValue,
  creates: boolean,
  context: SelectorContext,
): RegressorInput[] {
  const keys = entry.keys();
  for (const key of keys.filter((key) => !ENTRY_KEYS.includes(key))) {
    const near = nearest(key, ENTRY_KEYS);
    context.fallBack(
      entry.at(key),
      `is unknown and left aside, as in C-PAC${near ? ` (did you mean ${near}?)` : ''}`,
    );
  }
  return Object.entries(SELECTORS).flatMap(([key, translate]) => {
    if (!keys.includes(key)) return [];
    if (creates) return translate(entry.at(key), context);
    context.fallBack(entry.at(key), 'is left aside, since create_regressors is off');
    return [];
  });
}

function addEntries(
  section: ConfigValue,
  context: SelectorContext,
  translation: Translation,
): void {
  const creates = isOn(section.at('create_regressors'));
  const columns = ingressed(section.at('ingress_regressors'));
  const entries = section.at('Regressors').items();
  if (columns.length === 0 && (entries.length === 0 || !creates)) {
    const remedy = 'List Regressors with create_regressors on, or turn ingress_regressors on.';
    throw section.at('run').error('this is on, but there are no regressors.', remedy);
  }
  const order = section.at('bandpass_filtering_order').choice(['After', 'Before']);
  if (entries.length === 0) {
    const setting = section.at('ingress_regressors').at('Regressors').at('Name');
    const name = strategyName(setting.text(), setting, translation);
    translation.strategies[name] = { ...CONVENTIONS, regressors: columns };
  }
  entries.forEach((entry, index) => {
    if (!entry.isSet) throw entry.unexpected('a Name and regressors');
    const written = entry.at('Name').ifSet?.text() ?? `Regressor_${index + 1}`;
    translation.strategies[strategyName(written, entry.at('Name'), translation)] = {
      ...CONVENTIONS,
      regressors: [
        ...computed(entry, creates, context),
        ...columns,
        ...polynomials(entry.at('PolyOrt')),
      ],
      ...band(entry.at('Bandpass'), context),
      filtering: order === 'After' ? 'after' : 'before',
      censor: censoring(entry.at('Censor')),
    };
  });
}

/** The tissues that the strategies to be run take signals from. */
function tissuesUsed({ strategies, chosen }: Translation): Set<string> {
  const names = chosen.get('strategy') as string[] | undefined;
  const tissues = Object.entries(strategies)
    .filter(([name]) => names?.includes(name) ?? true)
    .flatMap(([, { regressors = [] }]) => regressors)
    .flatMap((regressor): readonly string[] => {
      if (typeof regressor === 'string') return [];
      if ('aCompCor' in regressor) return regressor.aCompCor.tissues ?? [];
      if ('whiteMatter' in regressor) return ['WM'];
      if ('greyMatter' in regressor) return ['GM'];
      return 'csf' in regressor ? ['CSF'] : [];
    });
  return new Set(tissues);
}

function addVentricles(setting: ConfigValue, translation: Translation): void {
  if (!setting.isSet || translation.chosen.has('ventricleMask')) return;
  const file = maskFile(
    setting,
    '--ventricle-mask',
    'CSF is not limited to the ventricles',
    translation,
  );
  if (file === undefined) return;
  translation.settings.ventricleMask = file;
  translation.notices.push(
    `${file} is resampled but not registered, so the runs must be in its space.`,
  );
}

export function translateRegression(root: ConfigValue, translation: Translation): void {
  const section = root
    .at('nuisance_corrections')
    .only(['1-ICA-AROMA', '2-nuisance_regression'])
    .at('2-nuisance_regression')
    .only(SECTION_KEYS);
  const masks = section
    .at('regressor_masks')
    .only(['erode_anatomical_brain_mask', ...TISSUE_EROSIONS]);
  const brain = masks.at('erode_anatomical_brain_mask');
  const context: SelectorContext = {
    brainErosionMm: isOn(brain.at('run'))
      ? brain.at('brain_mask_erosion_mm').ifSet?.number({ minimum: 0 })
      : undefined,
    fallBack: ({ path }, sentence) =>
      translation.fallbacks.push(
        `The pipeline file's ${path.slice(section.path.length + 1)} ${sentence}.`,
      ),
  };
  for (const runs of forks(section.at('run'))) {
    if (runs) addEntries(section, context, translation);
    else translation.strategies[UNREGRESSED] = CONVENTIONS;
  }

  const tissues = tissuesUsed(translation);
  if (tissues.has('CSF')) addVentricles(section.at('lateral_ventricles_mask'), translation);
  for (const key of TISSUE_EROSIONS) {
    if (tissues.has(key.replace('erode_', '').toUpperCase()) && isOn(masks.at(key).at('run')))
      context.fallBack(
        masks.at(key),
        "is left aside, so the mask is eroded only by a regressor's erode_mask",
      );
  }
}
