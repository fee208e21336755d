//! Users and groups from a folder of documents.

use crate::core::eventually;
use crate::process::Server;
use crate::requests::Request;

const SETTINGS: &str = include_str!("../../samples/provisioned.toml");
const DANA: &str = include_str!("../../samples/documents/dana.xml");
const EMIL: &str = include_str!("../../samples/documents/emil.xml");
const HARBOUR: &str = include_str!("../../samples/documents/harbour.xml");
const LASTS_A_YEAR: &str = "<mc:on-network-maximum-duration>P1Y</mc:on-network-maximum-duration>";

fn provisioned(more_settings: &str) -> Server {
    let server = Server::new(&format!("{}{more_settings}", &SETTINGS[SETTINGS.find("[mcvideo]").unwrap()..]));
    for (file, text) in [("dana.xml", DANA), ("boats/emil.XML", EMIL), ("harbour.xml", HARBOUR), (".draft.xml", "<")] {
        server.write(&format!("documents/{file}"), text);
    }
    server
}

/// What `mcx check-config --list` has read if it accepts the folder, and what it says beside that.
fn check(server: &Server) -> (Option<toml::Table>, String) {
    let output = server.command("check-config").arg("--list").output().unwrap();
    let listed = output.status.success().then(|| String::from_utf8(output.stdout).unwrap().parse().unwrap());
    (listed, String::from_utf8(output.stderr).unwrap().replace('\\', "/"))
}

fn dana_in(server: &Server) -> toml::Value {
    check(server).0.unwrap()["mcvideo"]["user"][0].clone()
}

#[test]
fn the_documents_decide_what_the_server_does() {
    let mut server = provisioned("");
    server.start();
    let core = &server.core;
    assert_eq!(core.ask(&Request::alert("dana", "harbour", true)), (200, None));
    eventually("emil hears of the alert", || core.has_heard("emil", &["alert-ind", "Secours côtier"]));
    // The group's rule names only dana.
    assert_eq!(core.ask(&Request::alert("emil", "harbour", true)), (403, None));
    assert_eq!(core.ask(&Request::selection("dana", "emil", "harbour")), (200, None));
    assert_eq!(core.ask(&Request::selection("emil", "dana", "harbour")), (403, Some(155)));
    // 5.1 degrees west, 48.44 north.
    assert_eq!(core.ask(&Request::location("emil", 16_539_539, 4_514_935)), (200, None));
    eventually("emil hears of the group's area", || core.has_heard("emil", &["group-geo-area-ind>true", "harbour"]));
    assert!(core.has_heard("emil", &["emergency-alert-area-ind>true"]));
}

#[cfg(unix)]
#[test]
fn a_reload_takes_all_files_or_none() {
    let mut server = provisioned("");
    server.start();
    let emil_alerts = || server.core.ask(&Request::alert("emil", "harbour", true)).0;
    server.write("documents/harbour.xml", HARBOUR.replace("one id=\"sip:dana", "one id=\"sip:emil"));
    server.write("documents/dana.xml", DANA.replace(">4<", ">four<"));
    server.hang_up();
    eventually("the bad file is named", || server.log().contains("dana.xml: <MaxAffiliationsN2>"));
    assert_eq!(emil_alerts(), 403);

    server.write("documents/dana.xml", DANA);
    server.hang_up();
    eventually("the new rule applies", || emil_alerts() == 200);
}

#[test]
fn a_bad_file_is_named_with_its_cause() {
    let faults = [
        ("dana.xml", DANA.replace("</Common>", ""), "malformed XML in <Common>"),
        ("dana.xml", DANA.replace("Secours c", "Secours & c"), "(line 9)"),
        ("dana.xml", DANA.replace("MCVideoUserID", "UserID"), "lacks <MCVideoUserID>"),
        ("dana.xml", DANA.replace(">4<", ">-4<"), "<MaxAffiliationsN2>"),
        ("harbour.xml", HARBOUR.replace("</list>", &format!("</list>{LASTS_A_YEAR}")), "P1Y"),
        ("harbour.xml", HARBOUR.replace(">15728640<", ">16777216<"), "16777216"),
        ("other.xml", "<presence/>".into(), "the root element is <presence>, not <mcvideo-user-profile>, <group> or"),
        ("other.xml", HARBOUR.into(), "documents/harbour.xml is already the document of sip:harbour@mc.example"),
        ("other.xml", DANA.into(), "documents/dana.xml is a profile of sip:dana@mc.example with the same"),
    ];
    for (file, text, cause) in faults {
        let server = provisioned("");
        server.write(&format!("documents/{file}"), text);
        let (listed, said) = check(&server);
        assert!(listed.is_none() && said.contains(&format!("documents/{file}: ")) && said.contains(cause), "{said}");
    }
}

#[test]
fn a_missing_folder_is_named_with_its_line() {
    let server = Server::new("[mcvideo]\ndocuments = 'nowhere'\nfunctions.controlling = 'sip:cf@mc.example'");
    assert_eq!(check(&server), (None, "error: mcx.toml:5: there is no folder nowhere\n".into()));
}

#[test]
fn of_several_profiles_the_preselected_or_the_first_applies() {
    let second = DANA.replace("user-profile-index=\"1\"", "user-profile-index=\"2\"");
    let silenced = second.replace("allow-activate-emergency-alert>true", "allow-activate-emergency-alert>false");
    let preselected = silenced.replace("<Status>", "<Pre-selected-indication/><Status>");
    for (profile, status) in [(&silenced, 200), (&preselected, 403), (&preselected.replace("s>true", "s>false"), 200)] {
        let mut server = provisioned("");
        server.write("documents/a-second.xml", profile);
        server.start();
        assert_eq!(server.core.ask(&Request::alert("dana", "harbour", true)).0, status, "{profile}");
    }
}

#[test]
fn a_profile_may_be_in_utf_16() {
    let server = provisioned("");
    let units = "\u{feff}".encode_utf16().chain(DANA.encode_utf16());
    server.write("documents/dana.xml", units.flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(dana_in(&server)["profile"][0]["Common"]["MissionCriticalOrganization"], "Secours côtier".into());
}

#[test]
fn what_has_no_effect_is_pointed_out() {
    let server = provisioned("");
    server.write("documents/harbour.xml", HARBOUR.replace("<is-list-member/>", "<cp:sphere value='work'/>"));
    server.write("documents/boats/emil.XML", EMIL.replace("sip:harbour@", "sip:harbor@"));
    let (listed, said) = check(&server);
    assert!(listed.is_some());
    assert!(said.contains("harbour.xml: the rule \"members\" has a condition that is not read"), "{said}");
    assert!(said.contains("emil.XML: sip:harbor@mc.example is no known group"), "{said}");
}

#[test]
fn what_the_schemas_do_not_describe_is_named() {
    let server = provisioned("");
    assert!(!check(&server).1.contains("is not read"));
    let profile = DANA
        .replace("allow-regroup>", "allow-regrupe>")
        .replace("</Common>", "<allow-private-call>true</allow-private-call></Common>")
        .replace("<OnNetwork ", "<OnNetwork colour='red' xml:lang='fr' ");
    server.write("documents/dana.xml", profile);
    for number in 10..22 {
        let group = HARBOUR.replace("sip:harbour@", &format!("sip:g{number}@"));
        server.write(
            &format!("documents/g{number}.xml"),
            group.replace("mc:mcvideo-on-network-invite", "mcvideo-on-network-invite"),
        );
    }
    let (listed, said) = check(&server);
    let misplaced = "<mcvideo-on-network-invite-members> in <list-service> is not read; it belongs in the namespace \
        urn:3gpp:ns:mcpttGroupInfo:1.0";
    for remark in [
        "dana.xml: <allow-regrupe> in <actions> is not read; did you mean <allow-regroup>?",
        "dana.xml: <allow-private-call> in <Common> is not read; it belongs in <actions>",
        "dana.xml: the attribute colour in <OnNetwork> is not read\n",
        &format!("g19.xml: {misplaced}"),
        &format!("and in 2 more of the files: {misplaced}"),
    ] {
        assert!(listed.is_some() && said.contains(remark), "{remark}: {said}");
    }
    assert_eq!(said.matches("is not read").count(), 14, "{said}");
}

#[test]
fn mcdata_reads_its_own_elements_of_a_group_document() {
    let server = provisioned("[mcdata]\ndocuments = 'documents'\nfunctions.controlling = 'sip:data@mc.example'\n");
    let data_id = "<mc:mcdata-mcdata-id uri=\"sip:dana@data.example\"/></entry>";
    server.write("documents/harbour.xml", HARBOUR.replacen("</entry>", data_id, 1));
    let group = &check(&server).0.unwrap()["mcdata"]["group"][0];
    assert_eq!(group["members"], vec!["sip:dana@data.example"].into());
}

#[test]
fn each_service_takes_its_own_profiles_and_configuration_from_a_shared_folder() {
    let server = provisioned("[mcdata]\ndocuments = 'documents'\nfunctions.controlling = 'sip:data@mc.example'\n");
    let profile = r#"<mcdata-user-profile xmlns="urn:3gpp:ns:mcdata:user-profile:1.0" XUI-URI="sip:d@mc.example"
        user-profile-index="1"><Common><MCDataUserID><uri-entry>sip:d@mc.example</uri-entry></MCDataUserID></Common>
        </mcdata-user-profile>"#;
    server.write("documents/data.xml", profile);
    for (service, most) in [("mcvideo", 3), ("mcdata", 5)] {
        let configuration = format!(
            "<service-configuration-info xmlns='urn:3gpp:ns:{service}ServiceConfig:1.0'><service-configuration-params>
             <on-network><anyExt><max-simultaneous-authorizations>{most}</max-simultaneous-authorizations></anyExt>
             </on-network></service-configuration-params></service-configuration-info>"
        );
        server.write(&format!("documents/{service}.xml"), configuration);
    }
    let listed = check(&server).0.unwrap();
    for (service, most, users) in [("mcvideo", 3, 2), ("mcdata", 5, 1)] {
        let network = &listed[service]["service-configuration"]["service-configuration-params"]["on-network"];
        assert_eq!(network["max-simultaneous-authorizations"], most.into());
        assert_eq!(listed[service]["user"].as_array().unwrap().len(), users);
    }
}
