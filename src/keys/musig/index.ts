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
