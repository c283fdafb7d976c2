// Mnemonics (BIP 39), extended keys (BIP 32), private and public keys, and ECDSA and Schnorr signatures. To sign a
// transaction, use `signPsbt` instead.
export { defaultCurve } from '#curve';
export {
  deriveChild,
  derivePath,
  type ExtendedKey,
  type ExtendedPrivateKey,
  hasPrivateKey,
  keyFingerprint,
  masterKeyFromSeed,
  toExtendedPublicKey,
} from './bip32.ts';
export {
  entropyFromMnemonic,
  generateMnemonic,
  type MnemonicOptions,
  mnemonicFromEntropy,
  seedFromMnemonic,
} from './bip39.ts';
export type { Curve, PointTweak } from './curve.ts';
export { nativeCurve, type Secp256k1Addon } from './curve-native.ts';
export { nobleCurve } from './curve-noble.ts';
export {
  decodeEcdsaSignature,
  type EcdsaOptions,
  type EcdsaSignature,
  ecdsaFromCompact,
  encodeEcdsaSignature,
  hasLowS,
  signEcdsa,
  verifyEcdsa,
} from './ecdsa.ts';
export { convertSlip132, formatXprv, formatXpub, type ImpliedScript, parseExtendedKey } from './extended-key-text.ts';
export type { KeyNetwork, KeyVersions } from './key-network.ts';
export { type DerivationPath, formatPath, HARDENED, type KeyOrigin, parsePath } from './path.ts';
export { formatWif, generatePrivateKey, PrivateKey, type PrivateKeyOptions, parseWif } from './private-key.ts';
export { type PublicKey, parsePublicKey, parseXOnlyKey, toXOnly, type XOnlyKey } from './public-key.ts';
export {
  decodeSchnorrSignature,
  encodeSchnorrSignature,
  type SchnorrOptions,
  type SchnorrSignature,
  signSchnorr,
  verifySchnorr,
} from './schnorr.ts';
export { formatSighashType, parseSighashType, SIGHASH, type SighashTable } from './sighash-type.ts';
export { publicKeyFromSpki } from './spki.ts';
