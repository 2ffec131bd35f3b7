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
import { gives, takes } from '../proofs.ts'
import type * as was from './exports.ts'

gives<was.Values['propus'], typeof root>()
gives<was.Values['propus/files'], typeof files>()
gives<was.Values['propus/gateways'], typeof gateways>()
gives<was.Values['propus/gemtext'], typeof gemtext>()
gives<was.Values['propus/middleware'], typeof middleware>()
gives<was.Values['propus/store'], typeof store>()
gives<was.Values['propus/testing'], typeof testing>()
gives<was.Values['propus/views'], typeof views>()

type State = { visits: number }
type Locals = { user: string }
type At = { state: State; locals: Locals; prefix: '/:a'; adds: { input: string } }

gives<was.AppMembers<State, Locals>, root.App<State, Locals>>()
gives<was.GroupMembers<At>, root.Group<At>>()
gives<
  was.ContextMembers<State, Locals, { id: string }>,
  root.Context<State, Locals, { id: string }>
>()
gives<{ a: string; id?: string }, root.ParamsOf<'/:a((?:b|[:)])*\\))/:id(\\d+)?'>>()
gives<{ a: string; rest: string }, root.ParamsOf<'/:a/:rest+'>>()
gives<{ rest: string }, root.ParamsOf<'/:rest*'>>()
gives<{ a: string; '*': string }, root.ParamsOf<'/:a/(.*)'>>()
gives<was.GeminiResponseMembers, root.GeminiResponse>()
gives<was.LifeContext<State>, root.LifeContext<State>>()
gives<was.GeminiResponseMembers, client.GeminiResponse>()
gives<was.Device, middleware.Device>()
gives<was.Login, middleware.Login>()
gives<was.Session<State>, middleware.Session<State>>()
gives<was.FullStore, store.FullStore>()
gives<was.Double, testing.Double>()
gives<was.LiveVisitMembers, testing.LiveVisit>()
gives<was.VisitMembers, testing.Visit>()
gives<was.VisitorMembers, testing.Visitor>()
gives<was.Renderer, views.Renderer>()

takes<was.FileOptions, files.FileOptions>()
takes<was.TitanOptions, files.TitanOptions>()
takes<was.FastcgiOptions, gateways.FastcgiOptions>()
takes<was.GatewayOptions, gateways.GatewayOptions>()
takes<was.ProxyOptions, gateways.ProxyOptions>()
takes<was.LogOptions, middleware.LogOptions>()
takes<was.LoginOptions, middleware.LoginOptions>()
takes<was.SessionOptions, middleware.SessionOptions>()
takes<was.TraceOptions, testing.TraceOptions>()
takes<was.VisitorOptions, testing.VisitorOptions>()
takes<was.Renderer, views.Renderer>()
