// The editor's HTTP server. A layout is code, so whoever gets past the guards here can run code.
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { assetPath, readSource } from '../../loader/assets.js';
import { BintoolError, messageOf, systemCode } from '../../support/errors.js';
import { getOwn } from '../../support/maps.js';
import type { Reply, State } from '../../viewer/editing.js';
import { failureOf } from './failures.js';
import type { Session } from './session.js';

const HEADERS = {
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src blob: data:; connect-src 'self' blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cache-Control': 'no-store',
};

const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>bintool</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="viewer.css">
<body>
<noscript>This page needs JavaScript.</noscript>
<script type="module" src="editor.js"></script>
`;

const ASSETS: Record<string, string> = {
  'editor.js': 'text/javascript',
  'scene.js': 'text/javascript',
  'viewer.css': 'text/css',
};

function send(response: ServerResponse, status: number, type: string, text: string): void {
  response.writeHead(status, { 'Content-Type': `${type}; charset=utf-8` }).end(text);
}

function isSecret(given: string, secret: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(secret)];
  return a.length === b.length && timingSafeEqual(a, b);
}

/** Another site can make a browser send requests here, under a name of its own that leads to this machine. */
function isFromOwnPage({ headers: { host = '', origin }, socket }: IncomingMessage): boolean {
  const port = socket.localPort === 80 ? '' : `:${socket.localPort}`;
  return (
    [`127.0.0.1${port}`, `localhost${port}`].includes(host) &&
    (origin === undefined || origin === `http://${host}`)
  );
}

/** The arguments are a JSON list: in the body, or in the query where the body is a file. */
async function runCommand(
  session: Session,
  name: string,
  request: IncomingMessage,
  url: URL,
): Promise<Reply> {
  const { changeCount } = session;
  const stateIfNew = (): State | undefined =>
    session.changeCount === changeCount ? undefined : session.state;
  try {
    const [body, query] = [await buffer(request), url.searchParams.get('arguments')];
    const args: unknown = JSON.parse(query ?? body.toString());
    if (!Array.isArray(args)) throw new Error('the arguments must be a list');
    const result = await session.run(name, args, query === null ? undefined : body);
    return { result, state: stateIfNew() };
  } catch (error) {
    return { failure: failureOf(error), state: stateIfNew() };
  }
}

async function sendContent(session: Session, path: string, response: ServerResponse): Promise<void> {
  const chunks = await session.contentOf(path);
  response.writeHead(200, {
    'Content-Type': 'application/octet-stream',
    'Content-Disposition': 'attachment',
  });
  await pipeline(chunks, response);
}

function sendEvents(session: Session, response: ServerResponse): void {
  response.writeHead(200, { 'Content-Type': 'text/event-stream' });
  const tell = (): unknown => response.write(`data: ${JSON.stringify(session.state)}\n\n`);
  session.listeners.add(tell);
  response.on('close', () => session.listeners.delete(tell));
  tell();
}

async function answer(
  session: Session,
  secret: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
  const [, given = '', name] = /^\/([^/?]*)(?:\/([^?]*))?/.exec(request.url ?? '') ?? [];
  if (!isFromOwnPage(request) || !isSecret(given, secret))
    return send(response, 403, 'text/plain', 'Use the address that "bintool edit" printed.\n');
  const url = new URL(request.url as string, 'http://localhost');
  if (name === undefined) return void response.writeHead(302, { Location: `/${secret}/` }).end();
  if (request.method === 'POST')
    return send(
      response,
      200,
      'application/json',
      JSON.stringify(await runCommand(session, name, request, url)),
    );
  if (name === '') return send(response, 200, 'text/html', PAGE);
  if (name === 'events') return sendEvents(session, response);
  if (name === 'content') return sendContent(session, url.searchParams.get('path') ?? '', response);
  const type = getOwn(ASSETS, name);
  if (type) send(response, 200, type, readSource(assetPath('dist', name)));
  else send(response, 404, 'text/plain', 'There is no such page.\n');
}

export async function serve(session: Session, port: number): Promise<{ address: string; close(): void }> {
  const secret = randomBytes(16).toString('hex');
  const server = createServer((request, response) =>
    answer(session, secret, request, response).catch((error) =>
      response.headersSent ? response.destroy() : send(response, 422, 'text/plain', failureOf(error).message),
    ),
  );
  await new Promise<void>((resolve, reject) => {
    server.once('error', (error) => {
      const reason = systemCode(error) === 'EADDRINUSE' ? 'it is in use' : messageOf(error);
      reject(new BintoolError('io', `cannot listen on port ${port}: ${reason}`));
    });
    server.listen(port, '127.0.0.1', resolve);
  });
  return {
    address: `http://127.0.0.1:${(server.address() as AddressInfo).port}/${secret}/`,
    close: () => (server.close(), server.closeAllConnections()),
  };
}
