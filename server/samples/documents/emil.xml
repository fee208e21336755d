<?xml version="1.0" encoding="UTF-8"?>
<!-- A boatman, who is affiliated to the harbour group from the start. -->
<mcvideo-user-profile xmlns="urn:3gpp:ns:mcvideo:user-profile:1.0" xmlns:cp="urn:ietf:params:xml:ns:common-policy"
                      XUI-URI="sip:emil@mc.example" user-profile-index="1">
  <Status>true</Status>
  <Common index="1">
    <MCVideoUserID><uri-entry>sip:emil@mc.example</uri-entry></MCVideoUserID>
    <MissionCriticalOrganization>Lifeboat</MissionCriticalOrganization>
  </Common>
  <OnNetwork index="1">
    <MaxAffiliationsN2>2</MaxAffiliationsN2>
    <ImplicitAffiliations index="1">
      <entry index="1"><uri-entry>sip:harbour@mc.example</uri-entry></entry>
    </ImplicitAffiliations>
  </OnNetwork>
  <cp:ruleset>
    <cp:rule id="crew">
      <cp:actions>
        <allow-activate-emergency-alert>true</allow-activate-emergency-alert>
      </cp:actions>
    </cp:rule>
  </cp:ruleset>
</mcvideo-user-profile>
