<?xml version="1.0" encoding="UTF-8"?>
<!-- A prearranged group, whose area lies between 0 and 22.5 degrees west and 45 and 56.25 degrees north. -->
<group xmlns="urn:oma:xml:poc:list-service" xmlns:cp="urn:ietf:params:xml:ns:common-policy"
       xmlns:mc="urn:3gpp:ns:mcpttGroupInfo:1.0">
  <list-service uri="sip:harbour@mc.example">
    <display-name>Rade et côte</display-name>
    <list>
      <entry uri="sip:dana@mc.example"><mc:mcvideo-mcvideo-id uri="sip:dana@mc.example"/></entry>
      <entry uri="sip:emil@mc.example"><mc:mcvideo-mcvideo-id uri="sip:emil@mc.example"/></entry>
    </list>
    <cp:ruleset>
      <cp:rule id="members">
        <cp:conditions><is-list-member/></cp:conditions>
        <cp:actions><mc:mcvideo-allow-emergency-call>true</mc:mcvideo-allow-emergency-call></cp:actions>
      </cp:rule>
      <cp:rule id="dispatchers">
        <cp:conditions><cp:identity><cp:one id="sip:dana@mc.example"/></cp:identity></cp:conditions>
        <cp:actions><mc:mcvideo-allow-emergency-alert>true</mc:mcvideo-allow-emergency-alert></cp:actions>
      </cp:rule>
    </cp:ruleset>
    <mc:mcvideo-on-network-invite-members>true</mc:mcvideo-on-network-invite-members>
    <mc:permitted-geographic-area>
      <mc:PolygonArea>
        <mc:Corner><mc:Longitude>15728640</mc:Longitude><mc:Latitude>4194304</mc:Latitude></mc:Corner>
        <mc:Corner><mc:Longitude>0</mc:Longitude><mc:Latitude>4194304</mc:Latitude></mc:Corner>
        <mc:Corner><mc:Longitude>0</mc:Longitude><mc:Latitude>5242880</mc:Latitude></mc:Corner>
        <mc:Corner><mc:Longitude>15728640</mc:Longitude><mc:Latitude>5242880</mc:Latitude></mc:Corner>
      </mc:PolygonArea>
    </mc:permitted-geographic-area>
  </list-service>
</group>
