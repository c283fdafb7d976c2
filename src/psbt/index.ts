export { analyzePsbt, type InputAnalysis, type InputSigner, type PsbtAnalysis, type PsbtRole } from './analysis.ts';
export { decodePsbt, encodePsbt, formatPsbt, readPsbt } from './codec.ts';
export { combinePsbts } from './combiner.ts';
export { addInputs, addOutputs, removeInputs, removeOutputs } from './constructor.ts';
export { convertPsbt } from './converter.ts';
export { createPsbt, type PsbtDraft, psbtFromTransaction } from './creator.ts';
export { descriptorInputFields, descriptorOutputFields, descriptorXpubs } from './descriptor-fields.ts';
export { updateGlobal, updateInput, updateInputs, updateOutput, updateOutputs } from './edit.ts';
export { explainPsbt, type PsbtExplanation } from './explain.ts';
export { type ExtractOptions, extractTransaction, prepareExtraction } from './extractor.ts';
export { type Field, fieldEntry, readField, type ValueCodec } from './field.ts';
export { type CustomFinalizer, type FinalizeOptions, type FinalizeResult, finalizePsbt } from './finalizer.ts';
export { inferInputDescriptor, inferOutputDescriptor } from './infer.ts';
export { memoryNonceStore, type NonceStore } from './musig/nonce-store.ts';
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
export { readSecrets, type Secrets, type SecretsOptions } from './secrets-file.ts';
export { checkSignatures, type SignatureCheck } from './signatures.ts';
export { type SigningKey, type SignOptions, type SignResult, signPsbt } from './signer.ts';
export {
  type AsyncSigner,
  addSignatures,
  type SignatureReply,
  type SigningRequest,
  type SigningRequestOptions,
  signingRequests,
  signPsbtWith,
} from './signing-requests.ts';
export type { SigningOptions } from './signing-rules.ts';
export { type FinalScripts, psbtId, psbtLocktime, unsignedTransaction } from './transaction.ts';
export { type PsbtUpdate, updatePsbt } from './updater.ts';
export { psbtFee, spentOutputs, type UtxoOptions } from './utxo.ts';
export { signingWarnings } from './warnings.ts';
