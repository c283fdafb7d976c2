// Create, read, update, sign, combine and finalize PSBTs of versions 0 and 2 (BIP 174, 370, 371 and 373). A PSBT is an
// immutable object, and each function returns a new one. The same functions take Liquid's PSETs.

export { type CombineOptions, combinePsbts } from './building/combiner.ts';
export { addInputs, addOutputs, removeInputs, removeOutputs } from './building/constructor.ts';
export { convertPsbt } from './building/converter.ts';
export { createPsbt, type PsbtDraft, psbtFromTransaction } from './building/creator.ts';
export { descriptorInputFields, descriptorOutputFields, descriptorXpubs } from './building/descriptor-fields.ts';
export { updateGlobal, updateInput, updateInputs, updateOutput, updateOutputs } from './building/edit.ts';
export { type PsbtUpdate, updatePsbt } from './building/updater.ts';
export { decodePsbt, encodePsbt, formatPsbt, readPsbt } from './codec.ts';
export {
  analyzePsbt,
  type InputAnalysis,
  type InputSigner,
  type PsbtAnalysis,
  type PsbtRole,
} from './explaining/analysis.ts';
export { explainPsbt, type PsbtExplanation } from './explaining/explain.ts';
export { inferInputDescriptor, inferOutputDescriptor } from './explaining/infer.ts';
export type { PsbtObstacle } from './explaining/obstacle.ts';
export { type PsbtSummary, type PsbtWarning, summarizePsbt } from './explaining/summary.ts';
export { type Field, fieldEntry, readField, type ValueCodec } from './field.ts';
export { type ExtractOptions, extractTransaction, prepareExtraction } from './finalizing/extractor.ts';
export {
  type CustomFinalizer,
  type FinalizeOptions,
  type FinalizeResult,
  finalizePsbt,
} from './finalizing/finalizer.ts';
export {
  type Derivation,
  type InputNote,
  MODIFIABLE,
  type MusigContribution,
  type MusigParticipants,
  type PartialSignature,
  type Preimage,
  type Psbt,
  type PsbtEntry,
  type PsbtInput,
  type PsbtOutput,
  type PsbtVersion,
  type TapDerivation,
  type TapLeafScript,
  type TapScriptSignature,
  type XpubDerivation,
} from './psbt.ts';
export type { SigningOptions } from './signing/guard.ts';
export { memoryNonceStore, type NonceStore } from './signing/musig/nonce-store.ts';
export {
  type AsyncSigner,
  addSignatures,
  type SignatureReply,
  type SigningRequest,
  type SigningRequestOptions,
  signingRequests,
  signPsbtWith,
} from './signing/requests.ts';
export { readSecrets, type Secrets, type SecretsOptions } from './signing/secrets-file.ts';
export { checkSignatures, type SignatureCheck } from './signing/signatures.ts';
export { type SigningKey, type SignOptions, type SignResult, signPsbt } from './signing/signer.ts';
export { signingWarnings } from './signing/warnings.ts';
export { type FinalScripts, psbtId, psbtLocktime, unsignedTransaction } from './transaction.ts';
export { psbtFee, spentOutputs, type UtxoOptions } from './utxo.ts';
