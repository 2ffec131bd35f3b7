// Fails to compile if anything in exports.ts has gone or narrowed. test/types.test.ts compiles it.
import type * as root from 'propus'
import type * as client from 'propus/client'
import type * as files from 'propus/files'
import type * as gateways from 'propus/gateways'
import type * as gemtext from 'propus/gemtext'
import type * as middleware from 'propus/middleware'
import type * as store from 'propus/store'
import type * as testing from 'propus/testing'
import type * as views from 'propus/views'
import type * as web from 'propus/web'
import type * as was from './exports.ts'
import { gives, takes } from './proofs.ts'

gives<was.Values['propus'], typeof root>()
gives<was.Values['propus/client'], typeof client>()
gives<was.Values['propus/files'], typeof files>()
gives<was.Values['propus/gateways'], typeof gateways>()
gives<was.Values['propus/gemtext'], typeof gemtext>()
gives<was.Values['propus/middleware'], typeof middleware>()
gives<was.Values['propus/store'], typeof store>()
gives<was.Values['propus/testing'], typeof testing>()
gives<was.Values['propus/views'], typeof views>()
gives<was.Values['propus/web'], typeof web>()

type State = { visits: number }
type Locals = { user: string }
type At = { state: State; locals: Locals; prefix: '/:a'; adds: { input: string } }

gives<was.AppMembers<State, Locals>, root.App<State, Locals>>()
gives<was.GroupMembers<At>, root.Group<At>>()
gives<
  was.ContextMembers<State, Locals, { id: string }>,
  root.Context<State, Locals, { id: string }>
>()
gives<was.Below<At, '/b', Locals>, root.Below<At, '/b', Locals>>()
gives<{ a: string; b?: string }, root.ParamsOf<'/x=:a/:b?'>>()
gives<{ rest: string }, root.ParamsOf<'/*rest'>>()
gives<{ '*': string }, root.ParamsOf<'*'>>()
gives<was.GeminiErrorMembers, root.GeminiError>()
gives<was.GeminiResponseMembers, root.GeminiResponse>()
gives<was.GemtextMembers, root.Gemtext>()
gives<was.IdentityMembers, root.Identity>()
gives<was.ReplyMembers, root.Reply>()
gives<was.UploadMembers, root.Upload>()
gives<was.Next, root.Next>()
gives<was.Params, root.Params>()
gives<was.RequestRecord, root.RequestRecord>()
gives<was.Server, root.Server>()
gives<was.Untyped, root.Untyped>()
gives<was.GeminiResponseMembers, client.GeminiResponse>()
gives<was.RequestErrorMembers, client.RequestError>()
gives<was.ClientIdentity, client.ClientIdentity>()
gives<was.Line, gemtext.Line>()
gives<was.NumberedLine, gemtext.NumberedLine>()
gives<was.CsrfGuard, middleware.CsrfGuard>()
gives<was.FormValues<{ a: 'A' }>, middleware.FormValues<{ a: 'A' }>>()
gives<was.LogEntry, middleware.LogEntry>()
gives<was.Login, middleware.Login>()
gives<was.Session<State>, middleware.Session<State>>()
gives<was.Store, store.Store>()
gives<was.VisitMembers, testing.Visit>()
gives<was.VisitorMembers, testing.Visitor>()
gives<was.Double, testing.Double>()
gives<was.Step, testing.Step>()
gives<was.Trace, testing.Trace>()

takes<was.AppOptions<State>, root.AppOptions<State>>()
takes<was.Content, root.Content>()
takes<was.Handler, root.Handler>()
takes<was.Middleware<Locals>, root.Middleware<Locals>>()
takes<was.Next, root.Next>()
takes<was.Params, root.Params>()
takes<was.Result, root.Result>()
takes<was.ServeOptions, root.ServeOptions>()
takes<was.Untyped, root.Untyped>()
takes<was.RequestOptions, client.RequestOptions>()
takes<was.FileOptions, files.FileOptions>()
takes<was.TitanOptions, files.TitanOptions>()
takes<was.FastcgiOptions, gateways.FastcgiOptions>()
takes<was.GatewayOptions, gateways.GatewayOptions>()
takes<was.ProxyOptions, gateways.ProxyOptions>()
takes<was.Line, gemtext.Line>()
takes<was.CsrfOptions, middleware.CsrfOptions>()
takes<was.FormOptions, middleware.FormOptions>()
takes<was.IdentityOptions, middleware.IdentityOptions>()
takes<was.LogOptions, middleware.LogOptions>()
takes<was.LoginOptions, middleware.LoginOptions>()
takes<was.RateLimitOptions, middleware.RateLimitOptions>()
takes<was.SessionOptions, middleware.SessionOptions>()
takes<was.Store, store.Store>()
takes<was.TraceOptions, testing.TraceOptions>()
takes<was.VisitorOptions, testing.VisitorOptions>()
takes<was.ControllerOptions<'show', root.Context>, views.ControllerOptions<'show', root.Context>>()
takes<was.Layout, views.Layout>()
takes<was.Renderer, views.Renderer>()
takes<was.View<State>, views.View<State>>()
takes<was.MirrorOptions, web.MirrorOptions>()
