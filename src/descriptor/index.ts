// Parses and formats output descriptors, derives their addresses, plans spends, and converts to and from wallet
// policies (BIP 388).
export { descriptorChecksum } from '../input/descriptor-checksum.ts';
export { type KeyAccount, type KeyAccountOptions, type KeyAccounts, keyAccounts } from './accounts.ts';
export { branchCount, expandCombo, isRanged, joinBranches, normalizeDescriptor, selectBranch } from './branches.ts';
export {
  type DerivedAddress,
  type DerivedKey,
  type DerivedOutput,
  type DeriveOptions,
  deriveAddresses,
  deriveOutput,
  deriveOutputs,
  type RangeOptions,
} from './derive.ts';
export {
  type Descriptor,
  type DescriptorType,
  descriptorKeys,
  descriptorType,
  mapDescriptor,
  type OutputExpression,
  type ScriptExpression,
  type SegwitExpression,
} from './descriptor.ts';
export { type FormatOptions, formatDescriptor } from './format.ts';
export { inferDescriptor } from './infer.ts';
export type {
  DescriptorKey,
  DescriptorSecret,
  ExtendedKeyExpression,
  KeyStep,
  MusigKeyExpression,
  PlainKey,
  SingleKeyExpression,
} from './keys/key.ts';
export { formatDescriptorKey, parseDescriptorKey } from './keys/key-text.ts';
export { isLedgerStandardPolicy, ledgerWalletId } from './ledger.ts';
export { locateScripts, type ScriptLocation, type ScriptSearch } from './locate.ts';
export {
  type ParseOptions,
  parseDescriptor,
  parseNamedDescriptor,
  parseSecretDescriptor,
  type SecretDescriptor,
} from './parse.ts';
export { unsignedScriptSig } from './scripts.ts';
export type { KnownKey, KnownLeaf, KnownScripts } from './spending/known.ts';
export type { KeyReference, SpendAssets } from './spending/means.ts';
export { type PlanOptions, planSpend, type SpendPlan } from './spending/plan.ts';
export { type InputSatisfaction, type PathConditions, type SpendProvider, satisfyOutput } from './spending/satisfy.ts';
export { maxSatisfactionWeight } from './spending/weight.ts';
export { fromWalletPolicy, toWalletPolicy, type WalletPolicy, type WalletPolicyRule } from './wallet-policy.ts';
export { type DescriptorWarning, descriptorWarnings } from './warnings.ts';
