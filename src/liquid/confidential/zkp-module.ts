// The compiled library alone, without the package's JavaScript binding. The build replaces this file for browsers
// with a copy that does not name Node's modules.
export { default } from '@vulpemventures/secp256k1-zkp/build/main/lib/secp256k1-zkp.js';
