import cluster from 'node:cluster'
import { AggregatorRegistry, Counter, Gauge, Histogram, Registry } from 'prom-client'
import type { JobObserver } from '../app/life/jobs.ts'
import type { Settings } from '../config/settings.ts'
import type { RequestRecord, Server } from '../index.ts'
import { findByHost } from '../protocol/host.ts'
import { ConnectionTracker } from '../server/connection-tracker.ts'
import { DEFAULT_LIMITS } from '../server/limits.ts'
import { LOOPBACK } from '../server/listen.ts'
import { textResponse, type WebRequest, type WebResponse } from '../web/messages.ts'
import { type HttpServer, serveHttp } from './http/http-server.ts'

const DURATION_BUCKETS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60]
const JOB_BUCKETS = [0.1, 1, 10, 60, 600, 3600]
/** These tell of a process as it is now, and so end with it. */
const MOMENTARY = ['propus_open_connections', 'propus_jobs_running']
const REPORT_EVERY_MS = 500

const registry = new Registry()

function about(name: string, help: string) {
  return { name: `propus_${name}`, help, registers: [registry] }
}

function jobMetrics(): JobObserver {
  const labelNames = ['name'] as const
  const runs = new Counter({
    ...about('job_runs_total', 'Runs of a job that have ended.'),
    labelNames: [...labelNames, 'outcome'],
  })
  const durations = new Histogram({
    ...about('job_duration_seconds', 'Time that a run of a job took.'),
    labelNames,
    buckets: JOB_BUCKETS,
  })
  const running = new Gauge({ ...about('jobs_running', 'Runs under way now.'), labelNames })
  const lastSuccess = new Gauge({
    ...about('job_last_success_timestamp_seconds', 'When a job last ended well.'),
    labelNames,
    aggregator: 'max',
  })
  return {
    onScheduled(name) {
      // An alert on a rise needs the count from before the first failure.
      for (const outcome of ['ok', 'failed']) runs.inc({ name, outcome }, 0)
      running.inc({ name }, 0)
    },
    onRun(name) {
      const stopTimer = durations.startTimer({ name })
      running.inc({ name })
      return (outcome) => {
        stopTimer()
        running.dec({ name })
        runs.inc({ name, outcome })
        if (outcome === 'ok') lastSuccess.setToCurrentTime({ name })
      }
    },
  }
}

/** One process's counts. */
export class Metrics {
  readonly jobs = jobMetrics()
  #server: Server | undefined
  readonly #requests: Counter<'host' | 'status'>
  readonly #bytes: Counter<'host'>
  readonly #durations: Histogram<'host'>
  /** A wildcard is one label, or visitors could make any number of them. */
  #hosts = new Map<string, string>()

  constructor() {
    const server = () => this.#server
    this.#requests = new Counter({
      ...about('requests_total', 'Requests answered.'),
      labelNames: ['host', 'status'],
    })
    this.#bytes = new Counter({
      ...about('response_bytes_total', 'Body bytes sent.'),
      labelNames: ['host'],
    })
    this.#durations = new Histogram({
      ...about('request_duration_seconds', 'Time from the request line to the last byte.'),
      labelNames: ['host'],
      buckets: DURATION_BUCKETS,
    })
    new Gauge({
      ...about('open_connections', 'Connections that are open now.'),
      collect() {
        this.set(server()?.openConnections ?? 0)
      },
    })
    new Counter({
      ...about(
        'handshake_failures_total',
        'Connections that began a handshake and did not finish it.',
      ),
      collect() {
        this.reset()
        this.inc(server()?.handshakeFailures ?? 0)
      },
    })
    const tell = async () =>
      process.send?.({ metrics: await registry.getMetricsAsJSON() }, () => {})
    if (cluster.isWorker) setInterval(tell, REPORT_EVERY_MS).unref()
  }

  count({ host: asked, status, bytes, duration }: RequestRecord): void {
    const host = (asked && findByHost(this.#hosts, asked)) ?? ''
    this.#requests.inc({ host, status: status ?? '' })
    this.#bytes.inc({ host }, bytes)
    this.#durations.observe({ host }, duration / 1000)
  }

  /** To be called again after a reload, which may change the hosts. */
  watch(server: Server): void {
    this.#server = server
    this.#hosts = new Map(
      server.certificates.flatMap(({ hosts }) => hosts.map((name) => [name, name])),
    )
  }
}

type Snapshot = { name: string }[]

/** Makes the function that sums the workers' counts. Those of dead workers stay, so that no counter falls. */
function sumOfWorkers(): () => Registry {
  const living = new Map<number, Snapshot>()
  let dead: Snapshot = []
  cluster.on('message', ({ id }, message) => message?.metrics && living.set(id, message.metrics))
  cluster.on('exit', async ({ id }) => {
    const counters = living.get(id)?.filter(({ name }) => !MOMENTARY.includes(name)) ?? []
    dead = await AggregatorRegistry.aggregate([dead, counters]).getMetricsAsJSON()
    living.delete(id)
  })
  return () => AggregatorRegistry.aggregate([dead, ...living.values()])
}

/** Serves `/metrics`, summed over any workers, and `/health`. */
export function serveMetrics(
  { metrics, workers }: Settings,
  isHealthy: () => boolean,
): Promise<HttpServer> {
  const current = workers ? sumOfWorkers() : () => registry
  async function answer({ url: { pathname } }: WebRequest): Promise<WebResponse> {
    if (pathname === '/health')
      return isHealthy() ? textResponse(200, 'ok\n') : textResponse(503, 'down\n')
    if (pathname !== '/metrics') return textResponse(404, 'See /metrics and /health\n')
    return textResponse(200, await current().metrics(), { 'content-type': registry.contentType })
  }
  return serveHttp(
    { handler: answer, tracker: new ConnectionTracker(() => ({ limits: DEFAULT_LIMITS })) },
    { role: 'metrics', addresses: metrics.listen ?? LOOPBACK, port: metrics.port ?? 0 },
  )
}
