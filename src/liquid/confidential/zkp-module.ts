// The compiled library alone, without the package's JavaScript binding. The built library has in its place
// a copy that does not name Node's modules.
export { default } from '@vulpemventures/secp256k1-zkp/build/main/lib/secp256k1-zkp.js';
