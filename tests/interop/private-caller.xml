<?xml version="1.0" encoding="UTF-8"?>
<!-- alice calls bob, gets his own media address, moves hers, and hangs up. -->
<scenario name="private-caller">
  <send retrans="500"><![CDATA[
    INVITE sip:opf@mc.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:alice@ims.example>;tag=[call_number]
    To: <sip:opf@mc.example>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:alice@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcvideo
    P-Asserted-Identity: <sip:alice@ims.example>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcvideo
    Accept-Contact: *;+g.3gpp.mcvideo;require;explicit
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo";require;explicit
    Supported: timer
    Session-Expires: 1800
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/sdp

    v=0
    o=- 40000 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=video 40000 RTP/AVP 97
    a=rtpmap:97 H264/90000

    --part
    Content-Type: application/vnd.3gpp.mcvideo-info+xml

    <mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params>
    <session-type>private</session-type>
    </mcvideo-Params></mcvideoinfo>
    --part
    Content-Type: application/resource-lists+xml

    <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">
    <list><entry uri="sip:bob@mc.example"/></list>
    </resource-lists>
    --part--
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="180">
    <action>
      <ereg search_in="hdr" header="P-Asserted-Identity:" regexp="sip:opf@mc.example" check_it="true" assign_to="seen"/>
    </action>
  </recv>
  <recv response="200" rrs="true">
    <action>
      <ereg search_in="hdr" header="P-Asserted-Identity:" regexp="sip:opf@mc.example" check_it="true" assign_to="seen"/>
      <ereg search_in="body" regexp="m=video 50000" check_it="true" assign_to="seen"/>
    </action>
  </recv>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    [routes]
    From: <sip:alice@ims.example>;tag=[call_number]
    To: <sip:opf@mc.example>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0

  ]]></send>
  <pause milliseconds="200"/>
  <send retrans="500"><![CDATA[
    INVITE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    [routes]
    From: <sip:alice@ims.example>;tag=[call_number]
    To: <sip:opf@mc.example>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 2 INVITE
    Contact: <sip:alice@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcvideo
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 40000 2 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=video 40002 RTP/AVP 97
    a=rtpmap:97 H264/90000
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200">
    <action>
      <ereg search_in="body" regexp="m=video 50000" check_it="true" assign_to="seen"/>
    </action>
  </recv>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    [routes]
    From: <sip:alice@ims.example>;tag=[call_number]
    To: <sip:opf@mc.example>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 2 ACK
    Content-Length: 0

  ]]></send>
  <pause milliseconds="200"/>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    [routes]
    From: <sip:alice@ims.example>;tag=[call_number]
    To: <sip:opf@mc.example>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 3 BYE
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <Reference variables="seen"/>
</scenario>
