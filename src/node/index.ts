export { askSecret } from './ask-secret.ts';
export { decryptKeyFile, encryptKeyFile, type KeyFileSecret } from './key-file.ts';
export { createPrivateFile } from './private-file.ts';
