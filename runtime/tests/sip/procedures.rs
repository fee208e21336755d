//! What the language promises a procedure.

use std::fmt::Debug;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use parking_lot::Mutex;
use shall_runtime::support::*;
use shall_runtime::{EventError, HostError, Message, sim};
use tokio::time::sleep;
use tracing::{Event, Metadata, field::Field, span};

use crate::peer::*;
use crate::script::*;

static COUNTS: Table<i64> = Table::durable("counts");

#[tokio::test(start_paused = true)]
async fn a_2xx_and_what_follows_it_wait_for_the_store() {
    let script = Script::new(|cx, _| {
        Box::pin(async move {
            cx.upon_rejection(|cx| async move {
                cx.note("first");
                Ok(())
            });
            cx.upon_rejection(|cx| async move {
                cx.note("second");
                Ok(())
            });
            cx.respond(&ok());
            cx.send_and_forget(&request_to("MESSAGE", FAR)).await;
            cx.start(|cx| async move {
                cx.note("started");
                Ok(())
            });
            let (count, locked) = cx.lock(&COUNTS, &[&"all"]).await?;
            locked.save(&(count + 1)).await
        })
    });
    let disk = Disk::default();
    let lab = Lab::start_with(&script, |builder| builder.store(disk.clone())).await;
    lab.send(&request("MESSAGE", FRONT, "", ""));
    lab.expect("200 MESSAGE").await;
    assert_eq!(disk.memory.keys(), ["script/counts/all/"]);
    lab.answer("MESSAGE", 200, "").await;
    lab.assert_clean().await;
    assert_eq!(script.notes(), ["started"]);

    disk.is_broken.store(true, SeqCst);
    lab.send(&request("MESSAGE", FRONT, "", ""));
    lab.expect("500 MESSAGE").await;
    lab.assert_clean().await;
    assert_eq!(script.notes(), ["second", "first"]);
}

#[tokio::test(start_paused = true)]
async fn every_way_of_ending_gives_one_final_response() {
    let script = Script::new(|cx, request| {
        Box::pin(async move {
            match request.header("Subject").unwrap() {
                "panic" => panic!("the host has a bug"),
                "silent" => return Ok(()),
                "host" => Err(HostError::new("no database"))?,
                "unmatched" => return Err(cx.no_trigger()),
                "sealed" => Err(Fault::unreadable(&Unreadable {
                    status: 403,
                    warning: Some(Warning { code: 140, text: "a \"b\"" }),
                }))?,
                "tolerated" => assert_eq!(cx.tolerate::<()>(Err(HostError::new("no database").into()))?, None),
                _ => drop(cx.tolerate::<()>(Err(cx.reject(Message::response(486))))?),
            }
            cx.respond(&ok());
            Err(cx.reject(Message::response(404)))
        })
    });
    let lab = Lab::start(&script).await;
    for (subject, status, warning) in [
        ("panic", 500, None),
        ("silent", 500, None),
        ("host", 500, None),
        ("unmatched", 400, Some("399 here.example \"no procedure takes this request\"")),
        ("sealed", 403, Some(r#"399 here.example "140 a \"b\"""#)),
        ("tolerated", 200, None),
        ("rejected", 486, None),
    ] {
        lab.send(&request("MESSAGE", FRONT, &format!("Subject: {subject}\r\n"), ""));
        assert_eq!(lab.expect(&format!("{status} MESSAGE")).await.header("Warning"), warning);
    }
    lab.assert_clean().await;
}

#[tokio::test(start_paused = true)]
async fn keys_cannot_collide_and_defaults_are_not_stored() {
    let script = Script::new(accept).with_events(|cx, _, _| {
        Box::pin(async move {
            cx.write(&COUNTS, &[&"a", &"b/c"], 1).await?;
            cx.write(&COUNTS, &[&"a/b", &"c"], 2).await?;
            cx.write(&COUNTS, &[&"ab", &"c"], 3).await?;
            cx.write(&COUNTS, &[&"ab", &"c"], 0).await?;
            cx.write(&COUNTS, &[&uri("sip:a@HERE.example")], 4).await?;
            cx.note(format!(
                "{:?} {}",
                cx.scan(&COUNTS, &[&"a"]).await?,
                cx.read(&COUNTS, &[&uri("sip:a@here.example")]).await?
            ));
            Ok(())
        })
    });
    let disk = Disk::default();
    Lab::start_with(&script, |builder| builder.store(disk.clone())).await;
    assert_eq!((script.notes(), disk.memory.keys().len()), (vec!["[1] 4".into()], 3));
}

#[tokio::test(start_paused = true)]
async fn a_pool_gives_the_results_that_are_present() {
    let script = Script::new(|cx, _| {
        Box::pin(async move {
            let mut pool = Pool::default();
            for delay in [4, 3, 2, 1, 5] {
                cx.at("back").unwrap().start_in(&mut pool, move |cx| async move {
                    cx.pause(secs(delay)).await;
                    assert!(delay != 1, "the host has a bug");
                    Ok((delay != 2).then(|| format!("{} {delay}", cx.function())))
                });
            }
            cx.note(cx.first_result(&mut pool).await.unwrap());
            cx.note(cx.all_results(&mut pool).await.join(", "));
            cx.respond(&ok());
            Ok(())
        })
    });
    let lab = Lab::start(&script).await;
    lab.send(&request("MESSAGE", FRONT, "", ""));
    lab.expect("200 MESSAGE").await;
    assert_eq!(script.notes(), ["back 3", "back 4, back 5"]);
}

fn alarms<'a>(cx: &'a Cx, name: &'a str, arguments: Arguments) -> Handler<'a> {
    Box::pin(async move {
        match name {
            "go" => {
                let (key, after): (String, i64) = (arguments.get("key")?, arguments.get("after")?);
                cx.start_timer("alarm", &[&key], arguments, seconds(after));
                if after < 0 {
                    cx.stop_timer("alarm", &[&key]);
                }
            }
            "alarm" => cx.note(format!(
                "{} {} {:?}",
                cx.function(),
                arguments.get::<String>("key")?,
                cx.now() - sim::Network::ORIGIN
            )),
            _ => {}
        }
        Ok(())
    })
}

#[tokio::test(start_paused = true)]
async fn timers_restart_stop_and_fire_with_the_current_setup() {
    let (old, new) = (Script::new(accept).with_events(alarms), Script::new(accept).with_events(alarms));
    let lab = Lab::start(&old).await;
    for (key, after) in [("a", 5), ("b", 3), ("a", 9), ("c", 1), ("c", -1), ("d", i64::MAX)] {
        go(&lab.endpoint, Arguments::default().with("key", key).with("after", &after)).await.unwrap();
    }
    lab.endpoint.replace(new.service()).unwrap();
    sleep(secs(100)).await;
    assert_eq!((old.notes().len(), new.notes()), (0, vec!["back b 3s".into(), "back a 9s".into()]));
    assert_eq!(lab.endpoint.statistics().timers, 1);

    let missing = go(&lab.endpoint, Arguments::default()).await;
    assert_eq!(missing, Err(EventError::Argument("the argument key is missing".into())));
    let timer = raise::<()>(&lab.endpoint, "script", "alarm", Arguments::default()).await;
    assert_eq!(timer, Err(EventError::NotHosted("script has no event alarm".into())));
    lab.endpoint.shutdown().await;
    assert_eq!(go(&lab.endpoint, Arguments::default()).await, Err(EventError::Stopped));
}

#[tokio::test(start_paused = true)]
async fn contacts_reach_their_function_and_embedded_requests_are_read() {
    let script = Script::new(|cx, request| {
        Box::pin(async move {
            let mut reply = ok();
            reply.set_header("Contact", cx.session_contact("a b@c"));
            assert_ne!(cx.session_contact("1").key(), cx.session_contact("2").key());
            cx.note(cx.function());
            cx.embedded_request(request)?.inspect(|inner| cx.note(&inner.body::<Note>().unwrap().0));
            cx.respond(&reply);
            Ok(())
        })
    });
    let lab = Lab::start(&script).await;
    let (sip, inner) =
        ("Content-Type: message/sip\r\n", request("REGISTER", FAR, "Content-Type: text/x-note\r\n", "inner"));
    lab.send(&request("MESSAGE", BACK, "", ""));
    let contact = lab.expect("200 MESSAGE").await.uri("Contact").unwrap();
    lab.send(&request("MESSAGE", contact.as_str(), sip, &inner));
    lab.expect("200 MESSAGE").await;
    assert_eq!(script.notes(), ["back", "back", "inner"]);
    lab.send(&request("MESSAGE", BACK, sip, "nonsense"));
    assert!(lab.expect("400 MESSAGE").await.header("Warning").unwrap().contains("message/sip"));
}

#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<String>>>);

impl tracing::Subscriber for Log {
    fn event(&self, event: &Event<'_>) {
        let mut line = String::new();
        event.record(&mut |field: &Field, value: &dyn Debug| line += &format!("{field}={value:?} ").replace('"', ""));
        self.0.lock().push(line.trim().into());
    }

    fn enabled(&self, _: &Metadata<'_>) -> bool {
        true
    }

    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }

    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}

#[tokio::test(start_paused = true)]
async fn rejections_are_logged_and_steps_traced_on_request() {
    // Global, because tracing caches for all threads whether anyone listens. Only this test has such a clause.
    let log = Log::default();
    tracing::subscriber::set_global_default(log.clone()).unwrap();
    let script = Script::new(|cx, _| {
        Box::pin(async move {
            cx.step("9.9", "1)");
            if cx.function() == "back" {
                cx.respond(&ok());
                return Ok(());
            }
            cx.start(|cx| async move {
                cx.send_and_forget(&request_to("MESSAGE", BACK)).await;
                Ok(())
            });
            Err(cx.reject(Message::response(403)))
        })
    });
    let lab = Lab::start(&script).await;
    for traced in ["sip:bob@there.example", "sip:ann@there.example"] {
        lab.endpoint.trace_identities(vec![uri(traced)]);
        lab.send(&request("MESSAGE", FRONT, "", ""));
        let call_id = lab.during(secs(1)).await[0].text("Call-ID").unwrap();
        let lines: Vec<_> = log.0.lock().drain(..).filter(|line| line.contains("clause=9.9")).collect();
        let rejection = format!(
            "message=rejected a request service=script function=front clause=9.9 step=1) status=403 call_id={call_id}"
        );
        assert!(lines.contains(&rejection), "{lines:?}");
        let steps_at_back = lines.iter().filter(|line| line.starts_with("message=step service=script function=back"));
        assert_eq!((steps_at_back.count(), lines.len()), if traced.contains("ann") { (1, 3) } else { (0, 1) });
    }
}
