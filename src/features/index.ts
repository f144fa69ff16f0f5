import type { Feature } from '../pipeline/feature.js';
import { amplitude } from './amplitude/feature.js';
import { anatomy } from './anatomy/feature.js';
import { aroma } from './aroma/feature.js';
import { centrality } from './centrality/feature.js';
import { combine } from './combine/feature.js';
import { denoise } from './denoise/feature.js';
import { fieldmap } from './fieldmap/feature.js';
import { parcels } from './parcels/feature.js';
import { preprocess } from './preprocess/feature.js';
import { quality } from './quality/feature.js';
import { read } from './read/feature.js';
import { seeds } from './seeds/feature.js';

/** The participant level's features, in the order of their checks and of their parts of the report. */
export const FEATURES: readonly Feature[] = [
  anatomy,
  read,
  fieldmap,
  preprocess,
  aroma,
  denoise,
  amplitude,
  combine,
  centrality,
  parcels,
  seeds,
  quality,
];
