use shall_runtime::Endpoint;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let endpoint = Endpoint::builder()
        .listen("udp:127.0.0.1:5060".parse()?)
        .next_hop("udp:127.0.0.1:5070".parse()?)
        .service(service::desk("sip:desk@office.example".parse()?))
        .start()
        .await?;
    println!("the desk is open; Ctrl-C closes it");
    tokio::signal::ctrl_c().await?;
    endpoint.shutdown().await;
    Ok(())
}
