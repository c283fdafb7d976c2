// The steps of MuSig2 (BIP 327) and key derivation from an aggregate key (BIP 328). To sign a transaction, use
// `signPsbt`, which runs these steps for you. This implementation has not been audited.
export {
  aggregateKeys,
  deriveMusigKey,
  type MusigKey,
  type MusigKeyOptions,
  musigXpub,
  tweakMusigKey,
} from './aggregate.ts';
export { aggregateNonces, generateNonce, type MusigNonce, type NonceOptions } from './nonce.ts';
export {
  aggregatePartialSignatures,
  type MusigSession,
  type MusigShare,
  musigSession,
  verifyPartialSignature,
} from './session.ts';
export { type LastSignerRequest, signPartial, signPartialLast } from './sign.ts';
