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
export type { MusigContribution, MusigParticipants } from './psbt.ts';
export {
  type InputNote,
  MODIFIABLE,
  type Psbt,
  type PsbtEntry,
  type PsbtInput,
  type PsbtOutput,
  type PsbtVersion,
} from './psbt.ts';
export { BITCOIN_PSBT, type PsbtRules } from './rules.ts';
export { readSecrets, type Secrets } from './secrets-file.ts';
export { checkSignatures, type SignatureCheck } from './signatures.ts';
export { type SigningKey, type SignOptions, type SignResult, signPsbt } from './signer.ts';
export {
  type AsyncSigner,
  addSignatures,
  type SignatureReply,
  type SigningRequest,
  signingRequests,
  signPsbtWith,
} from './signing-requests.ts';
export { psbtId, psbtLocktime, unsignedTransaction } from './transaction.ts';
export { type PsbtUpdate, updatePsbt } from './updater.ts';
export { psbtFee, spentOutputs } from './utxo.ts';
export { signingWarnings } from './warnings.ts';
