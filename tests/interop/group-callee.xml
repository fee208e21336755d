<?xml version="1.0" encoding="UTF-8"?>
<!-- A member answers the crew's call, stays for a moment, and leaves. -->
<scenario name="group-callee">
  <recv request="INVITE" rrs="true">
    <action>
      <ereg search_in="hdr" header="P-Asserted-Identity:" regexp="sip:tpf@mc.example" check_it="true" assign_to="seen"/>
      <ereg search_in="body" regexp="sip:crew@mc.example" check_it="true" assign_to="seen"/>
      <ereg search_in="hdr" header="From:" regexp=".*" check_it="true" assign_to="focus"/>
      <ereg search_in="hdr" header="To:" regexp=".*" check_it="true" assign_to="member"/>
    </action>
  </recv>
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:member@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcvideo
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 50000 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=video 50000 RTP/AVP 97
    a=rtpmap:97 H264/90000
  ]]></send>
  <recv request="ACK"/>
  <pause milliseconds="1500"/>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    [routes]
    From:[$member];tag=[call_number]
    To:[$focus]
    Call-ID: [call_id]
    CSeq: 1 BYE
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <Reference variables="seen"/>
</scenario>
