import type { IncomingMessage } from 'node:http';
import { COMMANDS } from '../../src/analyses/index.js';
import { quote } from '../../src/helpers/text.js';
import { badSetting } from '../../src/messages/errors.js';
import type { Command } from '../../src/messages/samples.js';
import { type Excerpt, LONGEST_EXCERPT, type Sending, type Timeline } from '../../src/messages/timeline.js';
import { now } from '../transports/live.js';
import { Refusal } from '../transports/refusal.js';
import type { Recent } from './feed/recent.js';
import type { Ingest } from './ingest.js';
import { type Playback, speedIn } from './playback/playback.js';
import type { Summary } from './summary/summary.js';

export const USAGE =
  'Send samples to /ingest?stream=NAME by POST or WebSocket, and read messages from the WebSocket /feed.';

type Route = (query: URLSearchParams, request: IncomingMessage) => object | Promise<object>;

export interface ApiParts {
  ingest: Ingest;
  recent: Recent;
  playback: Playback | undefined;
  whyNoCommands: string | undefined;
  attach(): object;
}

function secondsIn(query: URLSearchParams, key: string): number {
  const seconds = Number(query.get(key)?.trim() || Number.NaN);
  if (Number.isFinite(seconds)) return seconds;
  throw badSetting(`${key} must be a stream time in seconds, as in /excerpt?stream=NAME&from=10&to=20.`);
}

/** The routes that answer with JSON. */
export class Api {
  private readonly gets = new Map<string, Route>([
    ['/attach', () => this.parts.attach()],
    ['/streams', () => this.parts.recent.statuses()],
    ['/warnings', () => this.parts.recent.warnings()],
    ['/sending', () => this.sending()],
    ['/timeline', (query) => this.timeline(query)],
    ['/excerpt', (query) => this.excerpt(query)],
  ]);
  private readonly posts = new Map<string, Route>([
    ['/ingest', (query, request) => this.parts.ingest.post(request, this.parts.ingest.streamIn(query))],
    ...COMMANDS.map((command): [string, Route] => [`/${command}`, (query) => this.command(command, query)]),
    ['/play', (query, request) => this.play(query, request)],
    ['/play/speed', (query) => this.changeSpeed(query)],
    ['/play/pause', (query) => this.pause(query)],
    ['/play/resume', (query) => this.resume(query)],
    ['/play/stop', (query) => this.stop(query)],
  ]);

  constructor(private readonly parts: ApiParts) {}

  async answer(request: IncomingMessage, { pathname, searchParams }: URL): Promise<object> {
    if (pathname === '/feed')
      throw new Refusal(
        426,
        'websocket-only',
        'Read /feed as a WebSocket, or with the header "Accept: text/event-stream".',
      );
    const route = this.gets.get(pathname) ?? this.posts.get(pathname);
    if (!route) throw new Refusal(404, 'no-such-route', USAGE);
    if (this.posts.has(pathname) && request.method !== 'POST')
      throw new Refusal(405, 'wrong-method', pathname === '/ingest' ? USAGE : `${pathname} takes a POST.`);
    return route(searchParams, request);
  }

  private command(command: Command, query: URLSearchParams): Promise<object> {
    const { ingest, whyNoCommands } = this.parts;
    const stream = ingest.streamIn(query);
    if (whyNoCommands) throw new Refusal(409, 'cannot-command', whyNoCommands);
    return ingest.command(command, stream);
  }

  private sending(): Sending[] {
    const all = this.parts.recent.names().map((stream) => ({ stream, ...this.sendingOf(stream) }));
    return all.filter(({ isPosted, playing }) => isPosted || playing);
  }

  private sendingOf(stream: string): Omit<Sending, 'stream'> {
    return { isPosted: this.parts.ingest.isPosted(stream), playing: this.parts.playback?.playingOf(stream) };
  }

  private timeline(query: URLSearchParams): Timeline {
    const { stream, summary } = this.summaryIn(query);
    const wasPlayed = this.parts.playback?.hasPlayed(stream);
    return { ...summary.timeline(now()), ...this.sendingOf(stream), wasPlayed };
  }

  private excerpt(query: URLSearchParams): Excerpt {
    const [from, to] = [secondsIn(query, 'from'), secondsIn(query, 'to')];
    if (to < from || to - from > LONGEST_EXCERPT)
      throw badSetting(`An excerpt must end after it begins, and may span ${LONGEST_EXCERPT} s at most.`);
    return this.summaryIn(query).summary.excerpt(from, to);
  }

  private summaryIn(query: URLSearchParams): { stream: string; summary: Summary } {
    const stream = query.get('stream') ?? '';
    const summary = this.parts.recent.summaryOf(stream);
    if (summary) return { stream, summary };
    throw new Refusal(404, 'no-such-stream', `No stream ${quote(stream)} is known; /streams lists them.`);
  }

  private play(query: URLSearchParams, request: IncomingMessage): Promise<object> {
    return this.playback.play(request, this.parts.ingest.streamIn(query) ?? 'recording', speedIn(query));
  }

  private changeSpeed(query: URLSearchParams): object {
    const recording = query.get('recording') ?? '';
    this.playback.find(recording).changeSpeed(speedIn(query));
    return { recording };
  }

  /** With `t`, it first runs on at full speed until `stream` has reached that time. */
  private pause(query: URLSearchParams): object {
    const recording = query.get('recording') ?? '';
    const play = this.playback.find(recording);
    const goal = query.has('t') ? { t: secondsIn(query, 't'), ...this.summaryIn(query) } : undefined;
    play.pause(() => (goal ? goal.t - goal.summary.latest : 0));
    return { recording };
  }

  private resume(query: URLSearchParams): object {
    const recording = query.get('recording') ?? '';
    this.playback.find(recording).resume();
    return { recording };
  }

  private stop(query: URLSearchParams): object {
    const recording = query.get('recording') ?? '';
    this.playback.find(recording).stop();
    return { recording };
  }

  private get playback(): Playback {
    if (this.parts.playback) return this.parts.playback;
    throw new Refusal(
      409,
      'cannot-play',
      'This server plays no recordings; that of "kinecast run --listen 8080" does.',
    );
  }
}
