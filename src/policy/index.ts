export { coveringPaths } from './cover.ts';
export { isPolicyMet, type Moment, policyAt, remainingPolicy } from './evaluate.ts';
export { liftDescriptor, liftMiniscript } from './lift.ts';
export { fewestKeys, policiesEquivalent, policyImplies } from './logic.ts';
export { normalizePolicy } from './normalize.ts';
export type { SpendingPath } from './path.ts';
export { countPaths, spendingPaths } from './paths.ts';
export { type Condition, formatPolicy, mapPolicy, type Policy, policyKeys } from './policy.ts';
export { describePath } from './sentences.ts';
