// These functions need Node. They store wallets and keys in files, open a backend from its URL, and spread heavy work
// over threads.

export { askSecret } from './ask-secret.ts';
export { fileStorage } from './file-storage.ts';
export { decryptKeyFile, encryptKeyFile, type KeyFileSecret } from './key-file.ts';
export { loadNativeCurve } from './native-curve.ts';
export { type OpenBackendOptions, openBackend } from './open-backend.ts';
export { createPrivateFile } from './private-file.ts';
export { blindPsetInParallel } from './threads/blinding.ts';
export { finalizePsbtInParallel } from './threads/finalizing.ts';
export type { ThreadOptions } from './threads/parts.ts';
export { signPsbtInParallel } from './threads/signing.ts';
export { verifyTransactionInParallel } from './threads/verification.ts';
