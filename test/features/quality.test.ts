import { describe, expect, it } from 'vitest';
import { artefactWarnings } from '../../src/features/quality/warnings.js';

const warningsOf = (columns, nodeCount = 5000) =>
  artefactWarnings({ median_tsnr: 80, rim_share: 0.1, ...columns }, nodeCount, false).join();

describe('a map is doubted', () => {
  it('if its hubs have a low temporal SNR and hold much of it', () => {
    const vessels = { dcw_tsnr_ratio: 0.6, dcw_concentration: 0.6 };
    expect(warningsOf(vessels)).toMatch(/dcw have a temporal SNR of 48, against 80 .* acompcor/);
    expect(warningsOf({ ...vessels, dcw_concentration: 0.2 })).toBe('');
    expect(warningsOf(vessels, 100)).toBe('');
  });

  it('if its hubs lie at the rim, or the halves disagree', () => {
    expect(warningsOf({ ecw_rim_ratio: 4 })).toContain('40 % of the top 5 % of ecw');
    expect(warningsOf({ dcb_split_half_r: 0.1, dcw_split_half_r: null })).toContain(
      'on dcb (r = 0.10',
    );
    expect(warningsOf({ ecw_rim_ratio: 1.2, dcb_split_half_r: 0.8 })).toBe('');
  });
});
