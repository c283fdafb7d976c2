// Liquid and other Elements chains: networks, confidential transactions, assets, PSETs, pegs and covenants.
// Pass one of these networks to the functions of the other subpaths, and they follow Elements' rules.

export { confidentialAddress, type LiquidPrefixes, unconfidentialAddress } from './address.ts';
export { elip150BlindingKey, elip151ViewKey, slip77BlindingKey, slip77MasterKey } from './blinding-keys/derive.ts';
export {
  type BlindingKeyFinder,
  blindingKeyFinder,
  blindingKeyOf,
  type FinderOptions,
  type ViewKeys,
} from './blinding-keys/finder.ts';
export { type UnblindedTransaction, unblindTransaction } from './blinding-keys/unblind-transaction.ts';
export {
  type BlockProof,
  decodeLiquidHeader,
  encodeLiquidHeader,
  type FederationParameters,
  type LiquidBlock,
  type LiquidBlockHeader,
  liquidHeaderHash,
} from './block.ts';
export { type AmountFault, checkAmounts } from './confidential/balance.ts';
export {
  type AssetOpening,
  type AssetSource,
  type BlindingOptions,
  blindIssuanceAmount,
  blindOutput,
  type OutputToBlind,
  proveAsset,
  proveValue,
} from './confidential/blind.ts';
export {
  assetCommitment,
  type Blinders,
  explicitOpening,
  generatorOf,
  lastValueBlinder,
  type Opening,
  opens,
  randomBlinder,
  valueCommitment,
} from './confidential/commitments.ts';
export { verifyAssetProof, verifyValueProof } from './confidential/explicit-proofs.ts';
export { withProofLibrary } from './confidential/proof-library.ts';
export { type IssuanceHalves, unblindIssuance, unblindOutput } from './confidential/unblind.ts';
export { type AssetContract, contractHash, formatContract } from './contract.ts';
export {
  type AssetId,
  type ConfidentialField,
  type LiquidAsset,
  type LiquidNonce,
  type LiquidValue,
  type NullField,
  parseAssetId,
} from './fields.ts';
export { blindFunding } from './funding/blind.ts';
export { type ClosedCoin, type LiquidCoin, type OpenCoin, openCoin } from './funding/coins.ts';
export {
  burnPayment,
  fundIssuance,
  fundReissuance,
  type IssuanceFunding,
  type IssuanceRequest,
  type IssuedAmount,
  type ReissuanceRequest,
} from './funding/issue.ts';
export { assetEntropy, assetIdOf, type IssuanceIds, isReissuance, issuanceIds, tokenIdOf } from './issuance.ts';
export type { LiquidNetwork } from './network.ts';
export {
  type ElementsChain,
  elementsNetwork,
  liquid,
  liquidNetworks,
  liquidRegtest,
  liquidTestnet,
} from './networks.ts';
export {
  type AssetAmount,
  explicitAmountOf,
  explicitOutput,
  feeOutput,
  isFeeOutput,
  isNullDataOutput,
  leastValue,
  outputBlinding,
} from './output.ts';
export {
  decodePeginWitness,
  encodePeginWitness,
  type Pegin,
  type Pegout,
  peginOutput,
  pegoutOf,
  pegoutScript,
} from './peg.ts';
export { peginAddress } from './pegging/deposit.ts';
export { fundPegin, type PeginRequest } from './pegging/pegin.ts';
export { fundPegout, type PegoutRequest } from './pegging/pegout.ts';
export { type ApplyBlindingOptions, applyBlinding, blindPset } from './pset/blinder.ts';
export { type BlindingData, type GeneratorOptions, generateBlinding } from './pset/generator.ts';
export { type InputKeys, type OwnedInput, type OwnedInputOptions, unblindInputs } from './pset/owned-inputs.ts';
export type { AssetMetadata, Pset, PsetInput, PsetOutput, TokenMetadata } from './pset/pset.ts';
export { type BlindingState, type BlindingStatus, blindingStatus } from './pset/status.ts';
export { covenantScript } from './script/covenant.ts';
export type { AmountTerm, AssetTerm, CoinAt, CoinIndex, CoinRule, CovenantRule } from './script/covenant-terms.ts';
export { ELEMENTS_OP } from './script/opcodes.ts';
export type { Issuance, LiquidInput, LiquidOutput, LiquidTransaction } from './shapes.ts';
export { LIQUID_SIGHASH } from './sighash.ts';
export { discountWeight } from './weight.ts';
