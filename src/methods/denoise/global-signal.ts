import type { Strategy } from './strategy.js';
import { patternOf } from './table-columns.js';

/** Whether a strategy regresses out the global signal, or grey matter's, which is nearly the same. */
export const regressesGlobalSignal = ({ regressors }: Strategy) =>
  regressors.some((group) => {
    if (group.kind !== 'columns')
      return group.kind === 'globalSignal' || (group.kind === 'tissue' && group.tissue === 'GM');
    return ['global_signal', 'GlobalSignal'].some((column) =>
      group.names.some((name) => patternOf(name)?.test(column) ?? name === column),
    );
  });
