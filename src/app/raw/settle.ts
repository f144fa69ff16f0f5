import type { Analysis } from '../analysis.js';
import type { PreprocessingResult } from '../steps/preprocess.js';

/** Completes the analysis of a raw run with what its preprocessing has found and made. */
export function settleAnalysis(
  analysis: Analysis,
  result: PreprocessingResult,
  confounds: string,
): Analysis {
  const { facts, plan } = analysis;
  return {
    ...analysis,
    facts: {
      ...facts,
      raw: facts.raw && { ...facts.raw, result },
      brainVoxelCount: result.brainVoxelCount,
      nodeCount: result.nodeCount,
      warnings: [...new Set([...facts.warnings, ...result.warnings])],
      fallbacks: [...new Set([...facts.fallbacks, ...result.fallbacks])],
    },
    plan: { ...plan, files: { ...plan.files, confounds } },
  };
}
