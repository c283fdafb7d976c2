// An app may import only the public API, so its tests get the command's own server from here.
export { serveFolder } from '../../src/cli/web/static-server.ts';
