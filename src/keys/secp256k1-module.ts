// The package reads its WebAssembly from a file beside it, which a bundler leaves behind. The build replaces this file
// with a copy of the package that has the WebAssembly inside.
export * from 'tiny-secp256k1';
