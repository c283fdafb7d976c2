export { askSecret } from './ask-secret.ts';
export { fileStorage } from './file-storage.ts';
export { decryptKeyFile, encryptKeyFile, type KeyFileSecret } from './key-file.ts';
export { loadNativeCurve } from './native-curve.ts';
export { type OpenBackendOptions, openBackend } from './open-backend.ts';
export { createPrivateFile } from './private-file.ts';
