import { BoldhubError } from '../../errors/boldhub-error.js';
import { nearest } from '../../errors/suggestion.js';
import { presetStrategy, type StrategyName } from '../../methods/denoise/strategies.js';
import { fillsCensored } from '../../methods/denoise/strategy.js';
import type { Censoring, MotionFilter, Strategy } from '../../methods/denoise/strategy.js';
import { dhcpStrategy } from '../../methods/denoise/voxelwise/dhcp.js';
import { PRESET_NAMES } from '../options/denoising.js';
import { DHCP_OPTIONS } from '../options/dhcp.js';
import type { DeclaredSettings } from '../types.js';
import type { CensorInput, MotionFilterInput, StrategyInput } from './input.js';
import { toCutoff, toFiles, toGroup } from './regressor-groups.js';
import { overridden, type SharedValues } from './shared-values.js';
import { withAroma } from './with-aroma.js';

/** @param file The config file, if the names come from it. */
export function checkNames({ strategy, strategies }: DeclaredSettings, file?: string): void {
  const known: string[] = [...Object.keys(strategies), ...PRESET_NAMES];
  for (const name of strategy) {
    if (!known.includes(name)) {
      const near = nearest(name, known);
      const problem = `strategy: found ${JSON.stringify(name)}, but expected one or more of ${known.join(', ')}.`;
      const remedy = near
        ? `Did you mean "${near}"?`
        : 'For a strategy of your own, give the --config or --pipeline-file that defines it.';
      throw new BoldhubError('usage', problem, { file, remedy });
    }
    const twin = strategy.find(
      (other) => other !== name && other.toLowerCase() === name.toLowerCase(),
    );
    if (twin) {
      const problem = `The strategies ${name} and ${twin} would share a folder on a disk that ignores case.`;
      throw new BoldhubError('usage', problem, { remedy: 'Rename one, or run them apart.' });
    }
  }
}

export function checkDhcpOptions(
  names: string[],
  given: ReadonlyMap<string, unknown>,
  flags: SharedValues,
): void {
  const unused = DHCP_OPTIONS.find(({ key }) => given.has(key));
  if (unused && !names.includes('dhcp'))
    throw new BoldhubError('usage', `${unused.flag} needs --strategy dhcp.`);
  if (given.has('bpOptions') && (flags.highPass ?? flags.lowPass) !== undefined) {
    const problem = "--bp-options sets dhcp's band, and so do --high-pass and --low-pass.";
    throw new BoldhubError('usage', problem, {
      remedy:
        'Keep one, or set highPass and lowPass in the config, where they hold for the other strategies only.',
    });
  }
}

function toCensoring(name: string, censor: CensorInput, fdThresholdMm: number) {
  const cutoffs = [
    ['FD_P', censor.fd ?? fdThresholdMm],
    ['FD_J', censor.fdJenkinson],
    ['DVARS', censor.dvars],
    ['stdDVARS', censor.stdDvars],
  ] as const;
  const thresholds = cutoffs.flatMap(([metric, cutoff]) =>
    cutoff ? [{ metric, cutoff: toCutoff(cutoff) }] : [],
  );
  const [file] = toFiles(censor);
  if (thresholds.length === 0 && !file) {
    if (Object.keys(censor).length === 0 || censor.fd === 0) return undefined;
    throw new BoldhubError('usage', `strategies.${name}.censor: nothing would flag a volume.`, {
      remedy: 'Give fd, fdJenkinson, dvars, stdDvars, a file or --fd-threshold.',
    });
  }
  return {
    thresholds,
    ...(file && { file }),
    method: censor.method ?? 'Kill',
    volumesBefore: censor.volumesBefore ?? 0,
    volumesAfter: censor.volumesAfter ?? 0,
    shortestStretch: censor.shortestStretch ?? 0,
    leastSeconds: censor.leastSeconds ?? 0,
  } satisfies Censoring;
}

function toMotionFilter({ type, perMinute = [], hz, order = 4 }: MotionFilterInput): MotionFilter {
  const edgesHz = hz ? [hz].flat() : [perMinute].flat().map((rate) => rate / 60);
  return type === 'notch'
    ? { kind: 'notch', lowHz: edgesHz[0], highHz: edgesHz[1] }
    : { kind: 'lowpass', cutoffHz: edgesHz[0], order };
}

function preset(name: StrategyName, values: Required<SharedValues>): Strategy {
  return presetStrategy(name, {
    highPassHz: values.highPass,
    lowPassHz: values.lowPass,
    filter: values.filter,
    filterOrder: values.filterOrder,
    fdThresholdMm: values.fdThreshold,
    headRadiusMm: values.headRadius,
    dummyScans: values.dummyScans,
  });
}

function ownStrategy(name: string, input: StrategyInput, settings: DeclaredSettings): Strategy {
  const base = preset(input.extends ?? 'none', { ...settings, ...input, fdThreshold: 0 });
  const regressors = [...base.regressors, ...(input.regressors ?? []).map(toGroup)];
  const { censor = {}, motionFilter, filtering = base.filtering } = input;
  return {
    ...base,
    name,
    regressors,
    censor: censor ? toCensoring(name, censor, settings.fdThreshold) : undefined,
    motionFilter: motionFilter && toMotionFilter(motionFilter),
    filtering,
    detrend: input.detrend ?? (filtering === 'together' && regressors.length > 0),
    detrendForCentrality: input.detrendForCentrality ?? false,
  };
}

/** The model has its own band and censoring, which only flags change. */
function dhcp(settings: DeclaredSettings, flags: SharedValues): Strategy {
  const { headRadius, dummyScans } = settings;
  const isIcaSupplied = Object.hasOwn(settings.select.templates, 'icaTimecourses');
  const icaSeed = isIcaSupplied ? undefined : settings.randomSeed;
  const model = dhcpStrategy({ ...settings, icaSeed }, { headRadiusMm: headRadius, dummyScans });
  const { fdThreshold } = flags;
  const byFd = fdThreshold
    ? toCensoring('dhcp', { method: 'SpikeRegression' }, fdThreshold)
    : undefined;
  return {
    ...model,
    highPassHz: flags.highPass ?? model.highPassHz,
    lowPassHz: flags.lowPass ?? model.lowPassHz,
    filter: flags.filter ?? model.filter,
    filterOrder: settings.filterOrder,
    censor: byFd
      ? {
          ...byFd,
          ...model.censor,
          thresholds: [...byFd.thresholds, ...(model.censor?.thresholds ?? [])],
        }
      : model.censor,
  };
}

function checkBand({ name, highPassHz, lowPassHz }: Strategy): void {
  if (lowPassHz === 0 || highPassHz < lowPassHz) return;
  throw new BoldhubError(
    'usage',
    `The high-pass edge (${highPassHz} Hz) is not below the low-pass edge (${lowPassHz} Hz), so the strategy ${name} would keep no frequency.`,
    {
      remedy:
        '--high-pass is the lower edge of the band and --low-pass the upper; 0 turns one off.',
    },
  );
}

/** Flags beat a strategy's own values, which beat the other settings. */
export function resolveModels(settings: DeclaredSettings, flags: SharedValues) {
  const { strategy, strategies } = settings;
  const models = strategy.map((name) => {
    if (Object.hasOwn(strategies, name)) {
      const own = overridden(strategies[name], flags);
      return withAroma(ownStrategy(name, own, settings), own.aroma ?? settings.aroma, settings);
    }
    const model = name === 'dhcp' ? dhcp(settings, flags) : preset(name as StrategyName, settings);
    return withAroma(model, settings.aroma, settings);
  });
  for (const model of models) {
    checkBand(model);
    const own = Object.hasOwn(strategies, model.name)
      ? strategies[model.name].censorFill
      : undefined;
    if (fillsCensored(model)) model.censorFill = flags.censorFill ?? own ?? settings.censorFill;
  }
  return Object.fromEntries(models.map((model) => [model.name, model]));
}

/** The files that a strategy names by path. */
export function pathsIn({ regressors, censor }: Strategy): string[] {
  const files = regressors.flatMap((group) => {
    if (group.kind === 'image') return group.files;
    return group.kind === 'table' ? [group.file] : [];
  });
  return [...files, censor?.file].flatMap((file) => (file && 'path' in file ? [file.path] : []));
}
